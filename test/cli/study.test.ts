import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import Papa from 'papaparse';
import { beforeAll, expect, it } from 'vitest';
import { COMMAND, scratch, tearless } from '../support/command.ts';

const inCase = (file) => `examples/cases/normal-model/${file}`;
const MODEL = ['study', inCase('model.stan'), '--data', inCase('data.json'), '--truth', inCase('truth.json')];
const QUICK = ['--backend', 'cpu', '--threads', '1'];
const STUDY = [...MODEL, ...QUICK, '--simulate', 'y', '--datasets', '200', '--draws', '4000', '--seed', '5', '--json'];
const rowsOf = (text) => Papa.parse(text.trim(), { header: true, dynamicTyping: true }).data;

let whole = '';
beforeAll(() => {
  whole = tearless(...STUDY).stdout;
  expect(JSON.parse(whole).summary.mu.truth).toBe(2.3);
});

it.each([
  ['SIGKILL', null],
  ['SIGINT', 130],
])('resumes after %s, with the identical result', async (signal, exitCode) => {
  const folder = join(scratch, signal);
  const args = [...STUDY, '--output', folder];
  const checkpoints = () =>
    (existsSync(folder) ? readdirSync(folder) : []).filter((name) => /^shard.*checkpoint/.test(name));
  const child = spawn(process.execPath, [COMMAND, ...args, '--block-size', '4'], { stdio: 'ignore' });
  const exited = once(child, 'exit');
  while (checkpoints().length < 2 && child.exitCode === null) await setTimeout(5);
  child.kill(signal);
  expect([(await exited)[0], existsSync(join(folder, 'shard-1-of-1.json'))]).toEqual([exitCode, false]);
  const finished = checkpoints().length;

  expect(tearless(...args).stdout).toBe(whole);
  expect([readFileSync(join(folder, 'summary.json'), 'utf8'), checkpoints()]).toEqual([whole, []]);
  expect(JSON.parse(readFileSync(join(folder, 'shard-1-of-1.json'), 'utf8')).parts).toHaveLength(finished + 1);
  const rows = rowsOf(readFileSync(join(folder, 'datasets.csv'), 'utf8'));
  expect(rows[199]).toMatchObject({ dataset: 200, status: 'ok', 'mu.truth': 2.3, 'mu.acceptance': 1 });
});

it('merges shards, and names those that are missing or doubled', () => {
  const folder = join(scratch, 'shards');
  const merged = () => tearless('merge', folder, '--json');
  tearless(...STUDY, '--output', folder, '--shard', '2/2');
  expect(merged()).toMatchObject({ status: 1, stderr: expect.stringContaining('shard-1-of-2.json') });
  tearless(...STUDY, '--output', folder, '--shard', '1/2');
  expect(merged().stdout).toBe(whole);
  copyFileSync(join(folder, 'shard-1-of-2.json'), join(folder, 'shard-copy.json'));
  expect(merged()).toMatchObject({ status: 1, stderr: expect.stringContaining('shard-copy.json') });
  const other = tearless(...STUDY, '--output', folder, '--shard', '1/2', '--thin', '2');
  expect(other).toMatchObject({ status: 1, stderr: expect.stringContaining('--overwrite') });
});

it('gives a grid as one table, in text and CSV', () => {
  const grid = ['--grid', 'N=5,20', '--grid', 'method=gibbs', '--grid', 'sigma2=.5', '--output', join(scratch, 'grid')];
  const args = [...MODEL, ...QUICK, '--simulate', 'y', '--datasets', '20', ...grid];
  expect(tearless(...args).stdout).toMatch(/^N +method +sigma2 +truth +estimate.*\n5 +gibbs +0.5 +mu +2.3 +\d/);
  const rows = rowsOf(tearless(...args, '--csv').stdout);
  expect(rows.map(({ N, variable, truth }) => [N, variable, truth])).toEqual([
    [5, 'mu', 2.3],
    [5, 'sigma2', 0.5],
    [20, 'mu', 2.3],
    [20, 'sigma2', 0.5],
  ]);
});

it('crosses model files with an element, and saves tables and plots', () => {
  const [wide, tight] = Object.entries({ wide: 9, tight_prior: 0.01 }).map(([name, sd]) => {
    const path = join(scratch, `${name}.stan`);
    const model = `model { b ~ normal(0, ${sd}); y ~ normal(b, 1); }`;
    writeFileSync(path, `data { vector[2] y; } parameters { vector[2] b; } ${model}`);
    return path;
  });
  const [truth, output, plots] = ['truth.json', 'crossed', 'plots'].map((name) => join(scratch, name));
  writeFileSync(truth, '{ "b": [0, 0] }');
  const design = ['--truth', truth, '--simulate', 'y', '--grid', `model=${wide},${tight}`, '--grid', 'b[2]=0,20'];
  const args = [
    'study',
    wide,
    ...QUICK,
    ...design,
    '--datasets',
    '8',
    '--draws',
    '400',
    '--level',
    '.8',
    '--null',
    '-9',
  ];
  const { stdout } = tearless(...args, '--seed', '1', '--latex', '--output', output, '--plots', plots);
  expect(stdout).toBe(readFileSync(join(output, 'summary.tex'), 'utf8'));
  expect(stdout).toMatch(/^% .*80%.*exclude -9.*\ntight\\_prior & 20 & b\[2\] & 20 & .* & \$-\$19\.99/s);
  expect(readFileSync(join(output, 'summary.md'), 'utf8')).toContain('\n| tight\\_prior | 20 | b\\[2\\] | 20 | ');
  expect(readFileSync(join(plots, 'b.2-bias.svg'), 'utf8')).toMatch(/^<svg .*model=tight_prior/s);
  expect(tearless(...args, '--plots', plots)).toMatchObject({ status: 1, stdout: '' });
});

it('reads data sets from tables and from a JSON list', () => {
  const files = Object.entries({ 'a.csv': 'y\n1\n2\n', 'b.json': '[{"y": [3, 4]}, {"y": [5, 6]}]' }).map(
    ([name, text]) => {
      writeFileSync(join(scratch, name), text);
      return join(scratch, name);
    },
  );
  const { stdout } = tearless(...MODEL, ...QUICK, '--json', '--dataset-files', ...files);
  expect(JSON.parse(stdout).scenarios[0].counts).toMatchObject({ datasets: 3, failed: 0 });
});

it.each([
  [['--shard', '3/2']],
  [['--shard', '1/2']],
  [['--grid', 'N']],
  [['--grid', 'N=5', '--grid', 'N=9']],
  [['--level', '90']],
  [['--csv', '--latex']],
])('takes %s for bad usage', (flags) => {
  expect(tearless(...STUDY, ...flags).status).toBe(2);
});
