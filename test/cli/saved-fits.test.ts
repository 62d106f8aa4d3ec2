import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseHTML } from 'linkedom';
import { beforeAll, expect, it } from 'vitest';
import { scratch, tearless } from '../support/command.ts';

const at = (name) => join(scratch, name);
const TOWNS = ['<b>Ås</b>', 'Bergen'];
const rows = Array.from({ length: 60 }, (_, row) => `${TOWNS[row % 2]},${(row % 2) + Math.sin(row).toFixed(2) * 1}`);
writeFileSync(at('data.csv'), `town,y\n${rows.join('\n')}`);
writeFileSync(
  at('model.stan'),
  `data { int N; int J; array[N] int<lower=1, upper=J> town; vector[N] y; } parameters { vector[J] a; }
  model { a ~ normal(0, 5); y ~ normal(a[town], 1); }
  generated quantities { array[N] real y_rep = normal_rng(a[town], 1); }`,
);
const RUN = [at('model.stan'), '--data', at('data.csv'), '--seed', '1', '--draws', '1000'];

let printed: { levels: object; summary: object };
beforeAll(() => {
  printed = JSON.parse(
    tearless('laplace', ...RUN, '--variables', 'a', '--loo', '--output', at('fit'), '--json').stdout,
  );
});

it('reports and writes only the chosen variables, under their plain names', () => {
  expect([Object.keys(printed.summary), printed.levels]).toEqual([['a[1]', 'a[2]'], { town: TOWNS }]);
  expect(readFileSync(at('fit/draws.csv'), 'utf8')).toMatch(/^.chain,.iteration,.draw,a\[1\],a\[2\]\n/);
  expect(readFileSync(at('fit/loo.csv'), 'utf8').split('\n')).toHaveLength(62);
});

it('labels and shortens a table, and says how to see all of it', () => {
  const { stdout } = tearless('summary', at('fit'));
  expect(stdout).toMatch(/\na\[Bergen\] .*\ny_rep\[8\] [^\n]*\nRows left out: 52 of y_rep/s);
  const flags = /add (--variables) (\S+)/.exec(stdout).slice(1);
  expect(tearless('summary', at('fit'), ...flags).stdout).toContain('y_rep[60]');
});

it('reports a prediction with its checks', () => {
  expect(
    tearless('predict', at('fit'), '--draws', '200', '--report', at('check.html'), '--output', at('new')).status,
  ).toBe(0);
  const page = parseHTML(readFileSync(at('check.html'), 'utf8')).document;
  const labels = Array.from(page.querySelectorAll('svg'), (svg) => svg.getAttribute('aria-label'));
  expect(labels.join('\n')).toMatch(/distribution of y in.*predictive interval of y in/s);
  expect([page.querySelector('p b'), page.body.textContent]).toEqual([null, expect.stringContaining(TOWNS[0])]);
  expect(readdirSync(at('new'))).toEqual(['draws.csv', 'summary.csv', 'summary.json']);
});

it.each([
  [1, 'a prediction must not replace', ['predict', at('fit'), '--output', at('fit'), '--overwrite']],
  [1, 'has no fit.zarr.zip', ['compare', at('fit'), scratch]],
  [2, 'two fits or more', ['compare', at('fit')]],
  [2, "run from 'a[1]' to 'a[2]'", ['sample', ...RUN, '--variables', 'a[3]']],
])('exits with %i and says %s', (status, message, args) => {
  expect(tearless(...args)).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(existsSync(at('fit/fit.zarr.zip'))).toBe(true);
});
