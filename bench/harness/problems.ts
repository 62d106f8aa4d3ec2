/** The example cases, and seeded synthetic data sets in a temporary folder. */

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import seedrandom from 'seedrandom';
import { sum } from '../../test/support/arithmetic.ts';
import { normalFrom } from '../../test/support/series.ts';
import { fromRoot } from './processes.ts';
import type { Problem } from './tearless.ts';

export interface Case extends Problem {
  readonly truth: string;
  readonly exact: Record<string, { mean: number; sd: number }>;
  readonly study: Record<string, { estimate: number; empiricalSe: number; posteriorSd: number }>;
}

export const readJson = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

export function exampleCase(name: string): Case {
  const file = (base: string): string => fromRoot(`examples/cases/${name}/${base}`);
  const { exact, study } = readJson(file('expected.json'));
  return { model: file('model.stan'), data: file('data.json'), truth: file('truth.json'), exact, study };
}

const folder = mkdtempSync(join(tmpdir(), 'tearless-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
let files = 0;

export function withData(model: string, values: object): Problem {
  const data = join(folder, `${files++}.json`);
  writeFileSync(data, JSON.stringify(values));
  return { model, data };
}

export function generator(): { uniform(): number; normal(): number } {
  const uniform = seedrandom.alea('bench').double;
  return { uniform, normal: () => normalFrom(uniform) };
}

export const listOf = <Item>(length: number, item: (at: number) => Item): Item[] =>
  Array.from({ length }, (_, at) => item(at));

export const dot = (a: readonly number[], b: readonly number[]): number => sum(a.map((value, at) => value * b[at]));

/** Data files carry four decimals, as measurements would. */
export const rounded = (value: number): number => Math.round(value * 1e4) / 1e4;

export function studentT(rows: number): Problem & { y: number[] } {
  const { uniform, normal } = generator();
  // A chi-square on four degrees of freedom is -2 log(u1 u2).
  const y = listOf(rows, () => rounded(2 + (0.8 * normal()) / Math.sqrt(-Math.log(uniform() * uniform()) / 2)));
  return { ...withData(fromRoot('bench/models/student-t.stan'), { N: rows, y }), y };
}

export interface Regression extends Problem {
  readonly X: number[][];
  readonly y: number[];
}

/** An intercept and standard normal predictors, whose linear predictor has a spread of about 1.5. */
export function regression(family: 'linear' | 'logistic', rows: number, columns: number): Regression {
  const { uniform, normal } = generator();
  const beta = listOf(columns, () => (1.5 * normal()) / Math.sqrt(columns));
  const X = listOf(rows, () => listOf(columns, (column) => (column === 0 ? 1 : rounded(normal()))));
  const respond = {
    linear: (predictor: number) => rounded(predictor + normal()),
    logistic: (predictor: number) => Number(uniform() < 1 / (1 + Math.exp(-predictor))),
  }[family];
  const y = X.map((row) => respond(dot(row, beta)));
  return { ...withData(fromRoot(`bench/models/${family}.stan`), { N: rows, K: columns, X, y }), X, y };
}
