import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { progressLine } from '../../src/cli/terminal.ts';
import { COMMAND, caseFiles, scratch, TOOTHPASTE, tearless } from '../support/command.ts';
import { expectPosterior, loadCase } from '../support/fits.ts';

function file(name, content) {
  writeFileSync(join(scratch, name), content);
  return join(scratch, name);
}

describe('results', () => {
  it.each([
    ['sample', 'plan'],
    ['importance', 'logEvidence'],
    ['rejection', 'acceptance'],
  ])('%s prints one JSON object, with %s', (verb, key) => {
    const { status, stdout, stderr } = tearless(verb, ...TOOTHPASTE, '--json');
    expect([status, stderr]).toEqual([0, '']);
    const result = JSON.parse(stdout);
    expect(result).toMatchObject({ backend: 'cpu', precision: 'f32', seed: 1, warnings: [], [key]: expect.anything() });
    expectPosterior(result.summary, loadCase('toothpaste').exact);
  });

  it('prints the trials of rejection as plain lists', () => {
    const { trials } = JSON.parse(tearless('rejection', ...TOOTHPASTE, '--trials', '20', '--json').stdout);
    expect(trials.values.p).toHaveLength(20);
    expect(trials.accepted).toEqual(trials.heights.map((height, at) => height < trials.chances[at]));
  });

  it('prints a table, with warnings apart from it', () => {
    const { status, stdout, stderr } = tearless('importance', ...caseFiles('prior-conflict'));
    expect(status).toBe(0);
    expect(stdout).toMatch(/^ +mean +sd.*\nmu +\d/);
    expect(stderr).toMatch(/^warning \(unreliable-weights\)/);
  });

  it('joins tables, files and settings', () => {
    const { bwt } = loadCase('birth-weight').data;
    const table = file('weights.csv', `id;BWT\r\n${bwt.map((weight, row) => `${row};${weight},0`).join('\r\n')}`);
    const [model, ...original] = caseFiles('birth-weight');
    const summaryWith = (...args) =>
      JSON.parse(tearless('sample', ...args, '--seed', 'a text', '--json').stdout).summary;
    expect(summaryWith(model, '--data', table)).toEqual(summaryWith(model, ...original));
    expect(summaryWith(...caseFiles('toothpaste'), '--set', 'k=150').p.mean).toBeCloseTo(153 / 168, 2);
  });

  it('writes draws that it can read back, and does not overwrite them unasked', () => {
    const folder = join(scratch, 'fit');
    const written = JSON.parse(tearless('sample', ...TOOTHPASTE, '--output', folder, '--json').stdout);
    const read = JSON.parse(tearless('summary', join(folder, 'draws.csv'), '--json').stdout);
    expect(read.summary.odds.mean).toBeCloseTo(written.summary.odds.mean, 8);
    expect(tearless('sample', ...TOOTHPASTE, '--output', folder)).toMatchObject({ status: 1, stdout: '' });
    expect(tearless('sample', ...TOOTHPASTE, '--output', folder, '--overwrite').status).toBe(0);
  });

  it("explains a plan with the user's own update", () => {
    const { stdout } = tearless('explain', ...caseFiles('birth-weight'), '--proposal', 'h ~ lognormal(log(h), 0.3)');
    expect(stdout).toMatch(/^h: metropolis.*\nmu: gibbs.*\n\nBack end: cpu\. The job is small/);
  });
});

describe('failures', () => {
  it.each([
    [2, /unknown command/, ['smaple']],
    [2, /unknown option '--chain'/, ['sample', ...TOOTHPASTE, '--chain', '4']],
    [2, /must be a number/, ['sample', ...TOOTHPASTE, '--chains', 'many']],
    [2, /'chains' must be a whole number/, ['sample', ...TOOTHPASTE, '--chains', '0']],
    [2, /name=value/, ['sample', ...TOOTHPASTE, '--set', 'k']],
    [2, /'kk'.*Did you mean 'k'/, ['sample', ...TOOTHPASTE, '--set', 'kk=3']],
    [1, /absent\.stan/, ['sample', 'absent.stan']],
    [1, /'n'.*--data/, ['sample', TOOTHPASTE[0]]],
    [1, /initial point/, ['sample', ...caseFiles('impossible-data')]],
    [
      1,
      /typo\.stan: Line 2, column 9.*'sigma'/,
      ['sample', file('typo.stan', 'parameters { real sigma; }\nmodel { sigam ~ normal(0, 1); }')],
    ],
  ])('exits with %i and says %s', (code, message, args) => {
    const { status, stdout, stderr } = tearless(...args);
    expect([status, stdout]).toEqual([code, '']);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('writes its results though the reader of its output has gone', async () => {
    const folder = join(scratch, 'unread');
    const child = spawn(process.execPath, [COMMAND, 'laplace', ...TOOTHPASTE, '--output', folder]);
    child.stdout.destroy();
    expect((await once(child, 'exit'))[0]).toBe(0);
    expect(JSON.parse(readFileSync(join(folder, 'summary.json'), 'utf8')).seed).toBe(1);
  });

  it('keeps the finished draws after Ctrl-C', async () => {
    const folder = join(scratch, 'interrupted');
    const flags = ['--chains', '4', '--draws', '2000', '--thin', '60000', '--output', folder];
    const asTerminal = ['--import', 'data:text/javascript,process.stderr.isTTY=true'];
    const child = spawn(process.execPath, [...asTerminal, COMMAND, 'sample', ...TOOTHPASTE, ...flags]);
    let shown = '';
    child.stderr.on('data', (text) => {
      shown += text;
    });
    await expect.poll(() => shown, { timeout: 100_000 }).toMatch(/[1-9]% sampling/);
    child.kill('SIGINT');
    expect((await once(child, 'exit'))[0]).toBe(130);
    expect(readFileSync(join(folder, 'draws.csv'), 'utf8')).toMatch(/^.*\.chain.*\n.*\d/);
  });
});

it('fills the progress bar in proportion', () => {
  expect(progressLine({ phase: 'sampling', completed: 1, total: 4 })).toMatch(/^█{7}░{21} {2}25% sampling$/);
});
