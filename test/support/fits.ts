/** Loads the example cases, and holds fits to exact answers. */

import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { compile } from '../../src/language/model.ts';

const FOLDER = new URL('../../examples/cases/', import.meta.url);

export const CASE_NAMES = readdirSync(FOLDER);

export function loadCase(name) {
  const read = (file) => readFileSync(new URL(`${name}/${file}`, FOLDER), 'utf8');
  const source = read('model.stan');
  return { source, model: compile(source), data: JSON.parse(read('data.json')), ...JSON.parse(read('expected.json')) };
}

/** Most tests are small, and starting threads would cost more than their work. */
export const QUICK = { backend: 'cpu', threads: 1, seed: 1 } as const;

export const codesOf = (fit) => fit.warnings.map(({ code }) => code);

export function expectPosterior(summary, exact) {
  for (const [name, { mean, sd }] of Object.entries(exact)) {
    const row = summary[name];
    expect(Math.abs(row.mean - mean), `mean of ${name}`).toBeLessThan(4.5 * row.mcse);
    expect(row.mcse, `mcse of ${name}`).toBeLessThan(0.05 * sd);
    expect(Math.abs(row.sd / sd - 1), `sd of ${name}`).toBeLessThan(0.1);
  }
}

export function expectEvidence(fit, exact) {
  expect(fit.logEvidenceError).toBeLessThan(0.03);
  expect(Math.abs(fit.logEvidence - exact), 'log evidence').toBeLessThan(4.5 * fit.logEvidenceError + 2e-3);
}

export function betaMoments(a, b) {
  return { mean: a / (a + b), sd: Math.sqrt((a * b) / (a + b + 1)) / (a + b) };
}

/** For whole arguments. */
export function logBeta(a, b) {
  const logFactorial = (n) => (n < 2 ? 0 : Math.log(n) + logFactorial(n - 1));
  return logFactorial(a - 1) + logFactorial(b - 1) - logFactorial(a + b - 1);
}

/** The root mean square of errors, each in units of the error that was reported. It is 1 if the reports are honest. */
export async function calibration(runs, errorAndReport) {
  let squares = 0;
  for (let seed = 0; seed < runs; seed++) {
    const [error, reported] = await errorAndReport(seed);
    squares += (error / reported) ** 2;
  }
  return Math.sqrt(squares / runs);
}
