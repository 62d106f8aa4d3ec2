/** Joyner's studies, their long-run answers, and a storage in memory. */

import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { loadCase } from '../../support/fits.ts';

export function loadStudy(name) {
  const truth = JSON.parse(readFileSync(`examples/cases/${name}/truth.json`, 'utf8'));
  const { source, model, data, study: exact } = loadCase(name);
  return { source, model, data, exact, options: { data, truth, simulate: 'y' } };
}

export function expectPerformance(summary, exact) {
  for (const [name, longRun] of Object.entries(exact)) {
    const row = summary[name];
    expect(row.truth).toBe(longRun.truth);
    // The chains are short, so posterior sds have a little bias beside their noise.
    for (const [measure, slack] of Object.entries({ estimate: 0, empiricalSe: 0, posteriorSd: 0.01, coverage: 0.02 })) {
      const margin = 4 * row.mcse[measure] + slack * longRun[measure];
      expect(Math.abs(row[measure] - longRun[measure]), `${measure} of ${name}`).toBeLessThan(margin);
    }
    expect(row.mcse.estimate).toBeLessThan(0.15 * longRun.empiricalSe);
  }
}

export function memoryStorage(files = []) {
  const saved = [];
  return { files, saved, save: (file) => void saved.push(file) };
}

/** All that a study reports. */
export const everything = (study) => [study.toJSON(), study.scenarios.map((_, order) => study.datasets(order))];

/** The posterior of mu is normal, with mean sum(y) / (N + 1) and variance 1 / (N + 1). */
export const MEAN = `data { int N; vector[N] y; } parameters { real mu; } model { mu ~ normal(0, 1); y ~ normal(mu, 1); }`;

export const POWER_STUDY = { data: { N: 8 }, truth: { mu: 1 }, simulate: 'y', level: 0.9, null: 0.25, draws: 2000 };

/**
 * The posterior mean is normal(8 / 9, sqrt(8) / 9) over data sets, and an interval reaches 1.6449 / 3 each way. Its
 * ends have a little noise of their own, whose effect on the width is far below the 0.3% that is allowed.
 */
export function expectClosedForms({ coverage, power, width }, datasets) {
  const [exactCoverage, exactPower] = [0.9, 0.6135];
  const marginOf = (share) => 4 * Math.sqrt((share * (1 - share)) / datasets);
  expect(Math.abs(coverage - exactCoverage)).toBeLessThan(marginOf(exactCoverage));
  expect(Math.abs(power - exactPower)).toBeLessThan(marginOf(exactPower));
  expect(Math.abs(width / 1.09657 - 1)).toBeLessThan(0.003);
}
