import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { Fit } from '../../src/host/fit/index.ts';
import { stanCsv, tidyCsv } from '../../src/io/index.ts';
import { writeAtomically } from '../../src/io/node/files.ts';
import { readDataFile, readDrawFiles, writeFit } from '../../src/io/node/index.ts';
import { autoregressive } from '../support/series.ts';

let folder = '';
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'tearless-'));
});
afterEach(() => rmSync(folder, { recursive: true }));

const variables = [{ name: 'z', dims: [2, 3], integer: false, block: 'parameter' }];
const fitOf = (columns, chains) => new Fit({ variables, columns, chains, warnings: [] });
const fit = fitOf(
  Array.from('abcdef', (seed) => Float32Array.from(autoregressive(3, 1001, 0.3, seed))),
  3,
);
const tiny = fitOf(
  [11, 12, 13, 21, 22, -Infinity].map((value) => Float64Array.of(value, 0.5)),
  2,
);

function readTexts(...texts) {
  const paths = texts.map((_, at) => join(folder, `${at}.csv`));
  for (const [at, text] of texts.entries()) writeFileSync(paths[at], text);
  return readDrawFiles(paths);
}

test('the two formats order a matrix as their readers expect', () => {
  expect([...tidyCsv(tiny)].join('').split('\n', 2)).toEqual([
    '.chain,.iteration,.draw,"z[1,1]","z[1,2]","z[1,3]","z[2,1]","z[2,2]","z[2,3]"',
    '1,1,1,11,12,13,21,22,-Inf',
  ]);
  expect([...stanCsv(tiny, 1)].join('')).toContain('z.1.1,z.2.1,z.1.2,z.2.2,z.1.3,z.2.3\n0,0,11,21,12,22,13,-Inf\n');
});

test.each([0, 3, 1.5, undefined])('a fit of two chains has no Stan CSV for chain %s', (chain) => {
  expect(() => [...stanCsv(tiny, chain)]).toThrow(`numbered from 1 to 2, and none is ${chain}`);
});

test.each(['tidy', 'stan'])('%s files give the same summary back', async (format) => {
  const paths = await writeFit(fit, join(folder, 'new'), { format });
  const read = await readDrawFiles(paths.slice(0, -2));
  expect([read.variables, read.chains, read.warnings, read.summary()]).toEqual([variables, 3, [], fit.summary()]);
  expect(JSON.parse(readFileSync(paths.at(-1), 'utf8')).summary).toEqual(fit.summary());
});

test('results are replaced only when asked, and then wholly', async () => {
  writeFileSync(join(folder, 'notes.txt'), '');
  await writeFit(fit, folder, { format: 'stan' });
  await expect(writeFit(tiny, folder)).rejects.toThrow('--overwrite');
  await writeFit(tiny, folder, { format: 'stan', overwrite: true });
  expect(readdirSync(folder)).toEqual(['chain-1.csv', 'chain-2.csv', 'notes.txt', 'summary.csv', 'summary.json']);
});

test('a failed or refused write leaves the old file and nothing else', async () => {
  const path = join(folder, 'a');
  function* failing() {
    yield 'new';
    throw new Error('stopped');
  }
  await writeAtomically(path, 'old');
  await expect(writeAtomically(path, failing(), { overwrite: true })).rejects.toThrow('stopped');
  await expect(writeAtomically(path, 'new')).rejects.toThrow('already exists');
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['a'], 'old']);
  await expect(readDataFile(join(folder, 'b'))).rejects.toThrow('no such file');
});

test("CmdStan's warm-up is left out and its divergences are reported", async () => {
  const head = '# method = sample (Default)\n#   num_warmup = 3\n#   save_warmup = true\n#   thin = 2\n';
  const read = await readTexts(
    `${head}lp__,divergent__,mu\r\n-1,1,99\r\n-1,1,99\r\n# Step size = 1\r\n-2,1,5\r\n-3,0,6`,
  );
  expect([read.names, [...read.draws('mu')]]).toEqual([
    ['lp__', 'mu'],
    [5, 6],
  ]);
  expect(read.warnings.map(({ code }) => code)).toEqual(['not-converged', 'divergences']);
  expect(read.warnings[1].message).toContain('1 of 2');
});

test('tidy rows may come in any order, with only some elements', async () => {
  const read = await readTexts('z[2,1],.chain,.iteration\n4,2,2\n2,1,2\n1,1,1\n3,2,1');
  expect([...read.draws('z[2,1]')]).toEqual([1, 2, 3, 4]);
});

test('a row of empty cells is no draw', async () => {
  expect([...(await readTexts('a,b\n1,2\n,\n3,4\n,')).draws('a')]).toEqual([1, 3]);
});

test.each([
  [['a\n1\n2', 'a\n1'], 'equally long'],
  [['a\n1', 'b\n1'], 'different columns'],
  [['a,b\n1,2\n3'], 'line 3: it has 1 cells'],
  [['a\nx'], "line 2: 'x' in the column 'a'"],
  [['a,b\n1,2\n#DIV/0!,4'], "line 3: '#DIV/0!' in the column 'a'"],
  [['.chain,a\n1,2\n,4'], 'line 3: it does not say which chain'],
  [['a;b\n1;2'], 'line 1: the columns must be separated by commas'],
  [['# method = optimize\na\n1'], 'not from sampling'],
  [[''], 'holds no draws'],
])('%j is refused', (texts, message) => expect(readTexts(...texts)).rejects.toThrow(message));
