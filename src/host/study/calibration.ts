/** Simulation-based calibration (Talts et al. 2018): the rank of a truth from the prior is uniform among the draws. */

import type { MomentCollector } from '../chains/moment-collector.ts';
import { chiSquareTail } from '../statistics/index.ts';

/** A truth among 19 draws has one of 20 ranks. */
const RANKS = 20;
/** The chance that a right sampler fails, over all the scalars of a scenario. */
const SIGNIFICANCE = 0.01;
/** What the chi-square approximation needs in each bin. */
const MIN_EXPECTED = 5;
const BIN_COUNTS = [20, 10, 5, 4, 2];

export interface Calibration {
  /** False if any scalar's ranks are not uniform, or are too few to test. */
  readonly passed: boolean;
  /** A scalar fails if its p-value is below this: 0.01, shared among the scalars. */
  readonly threshold: number;
  /** For each scalar that has a truth: how often each rank occurred, and the p-value of a chi-square test. */
  readonly variables: Readonly<Record<string, { readonly ranks: readonly number[]; readonly pValue: number }>>;
}

/** The first draws of batches, from the chains in turn: as far apart as draws can be, which uniform ranks need. */
export function spacedDraws(collector: MomentCollector, column: number, firstChain: number, chains: number): number[] {
  const draws: number[] = [];
  for (let batch = 1; batch < RANKS; batch++)
    draws.push(collector.firstDraw(batch, column, firstChain + (batch % chains)));
  return draws;
}

/** The number of draws below the truth. Among draws that equal it, it takes a place at random. */
export function rankOf(truth: number, draws: readonly number[], uniform: () => number): number {
  let below = 0;
  let ties = 0;
  for (let at = 0; at < draws.length; at++) {
    if (draws[at] < truth) below++;
    else if (draws[at] === truth) ties++;
  }
  return below + (ties > 0 ? Math.floor(uniform() * (ties + 1)) : 0);
}

/** NaN if there are too few ranks to test. */
function uniformityOf(counts: readonly number[], total: number): number {
  const bins = BIN_COUNTS.find((count) => total / count >= MIN_EXPECTED);
  if (!bins) return NaN;
  const binned = new Float64Array(bins);
  for (const [rank, count] of counts.entries()) binned[Math.floor((rank * bins) / RANKS)] += count;
  const expected = total / bins;
  return chiSquareTail(
    binned.reduce((sum, count) => sum + (count - expected) ** 2 / expected, 0),
    bins - 1,
  );
}

export function calibrationOf(ranksByName: readonly (readonly [string, Float64Array])[]): Calibration {
  const known = ranksByName.filter(([, ranks]) => ranks.length > 0 && !ranks.some(Number.isNaN));
  const tests = known.map(([name, ranks]) => {
    const counts = new Array<number>(RANKS).fill(0);
    for (const rank of ranks) counts[rank]++;
    return [name, { ranks: counts, pValue: uniformityOf(counts, ranks.length) }] as const;
  });
  const threshold = SIGNIFICANCE / Math.max(tests.length, 1);
  const passed = tests.length > 0 && tests.every(([, { pValue }]) => pValue >= threshold);
  return { passed, threshold, variables: Object.fromEntries(tests) };
}
