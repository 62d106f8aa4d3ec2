import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseHTML } from 'linkedom';
import { expect, it } from 'vitest';
import { fitReport } from '../../src/cli/report.ts';
import { Fit } from '../../src/host/fit/index.ts';
import { caseFiles, scratch, TOOTHPASTE, tearless } from '../support/command.ts';

const read = (path) => parseHTML(readFileSync(path, 'utf8')).document;
const plotsIn = (page) => Array.from(page.querySelectorAll('svg'), (svg) => svg.getAttribute('aria-label'));
const cellsOf = (page, row) => Array.from(page.querySelectorAll('tbody tr')[row].children, (cell) => cell.textContent);

it('writes the summary and every plot of chains into one file that needs no other', () => {
  const path = join(scratch, 'new folder', 'chains.html');
  const { status, stderr } = tearless('sample', ...TOOTHPASTE, '--report', path);
  expect([status, stderr]).toEqual([0, '']);
  const page = read(path);
  expect(Number(cellsOf(page, 0)[1])).toBeCloseTo(11 / 168, 2.8);
  expect(plotsIn(page).join('\n')).toMatch(
    /interval.*distribution of k.*density of p.*traces of p.*ranks of p.*autocorrelation of p.*odds against p/s,
  );
  expect(page.querySelector('script, link, img, [src], [href]')).toBeNull();
  expect(readFileSync(path, 'utf8')).not.toMatch(/url\((?!#)|@import/);
});

it('shows warnings, and no traces of draws that are not chains', () => {
  const path = join(scratch, 'weights.html');
  expect(tearless('importance', ...caseFiles('prior-conflict'), '--seed', '1', '--report', path).status).toBe(0);
  expect(read(path).querySelector('aside').textContent).toContain('unreliable-weights');
  expect(plotsIn(read(path)).join()).not.toContain('traces');
});

it('leads the report of a study with plots across its grid, and then has each scenario', () => {
  const path = join(scratch, 'study.html');
  const design = ['--truth', 'examples/cases/normal-model/truth.json', '--simulate', 'y', '--grid', 'N=20,50'];
  const sizes = ['--datasets', '40', '--draws', '1000', '--seed', '1', '--json'];
  const { status, stdout } = tearless('study', ...caseFiles('normal-model'), ...design, ...sizes, '--report', path);
  expect(status).toBe(0);
  const page = read(path);
  expect(plotsIn(page).slice(0, 3)).toEqual(
    ['bias', 'coverage', 'power'].map((each) => `The ${each} of mu, against N`),
  );
  expect(cellsOf(page, 2).slice(0, 3)).toEqual(['50', 'mu', '2.3']);
  const shares = Object.values(JSON.parse(stdout).summary).map(
    ({ coverage }) => `${(100 * coverage).toFixed(1)}% cover`,
  );
  expect(
    Array.from(page.querySelectorAll('figure > div'), ({ textContent }) => textContent.replace('miss', '')),
  ).toEqual(shares);
});

it('refuses to replace a file before it runs, unless it is told to', () => {
  const path = join(scratch, 'taken.html');
  writeFileSync(path, 'mine');
  const refused = tearless('sample', ...TOOTHPASTE, '--report', path);
  expect(refused).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('--overwrite') });
  expect(readFileSync(path, 'utf8')).toBe('mine');
  expect(tearless('sample', ...TOOTHPASTE, '--keep', 'moments', '--report', path, '--overwrite').status).toBe(0);
  expect(cellsOf(read(path), 0)[0]).toBe('p');
});

it('never writes over a file that is not a page', () => {
  const path = join(scratch, 'model.stan');
  copyFileSync(TOOTHPASTE[0], path);
  expect(tearless('sample', ...TOOTHPASTE, '--report', path, '--overwrite').status).toBe(2);
  expect(readFileSync(path, 'utf8')).toBe(readFileSync(TOOTHPASTE[0], 'utf8'));
});

it("keeps users' text as text, and says what it leaves out", async () => {
  const text = '</title></pre></text></svg>"><script>f()</script><u>&amp;';
  const fit = new Fit({
    variables: [{ name: text, dims: [25], integer: false, block: 'parameter' }],
    columns: Array.from({ length: 25 }, () => Float64Array.of(0.5, 1, 2, 4)),
    chains: 1,
    warnings: [{ code: 'precision', message: text }],
    backend: 'cpu',
    seed: text,
  });
  const page = parseHTML(await fitReport(fit, { title: text, source: text })).document;
  expect(page.querySelector('script, u')).toBeNull();
  for (const tag of ['title', 'h1', 'aside', 'p', 'tbody th', 'pre']) {
    expect(page.querySelector(tag).textContent, tag).toContain(text);
  }
  expect(page.body.textContent).toContain('Draws are plotted for the first 24 of 25 scalars.');
});
