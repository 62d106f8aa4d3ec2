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
