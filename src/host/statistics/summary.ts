/** The summary of one scalar: moments, quantiles and the diagnostics of Vehtari et al. (2021). */

import { effectiveSize, effectiveSizeOfTail, indicate, standardize } from './effective-size.ts';
import { type Draws, momentsOf, rangeOf } from './moments.ts';
import { quantileOfSorted } from './quantiles.ts';
import { NormalScores } from './ranks.ts';
import { scaleReduction, splitChains, spreadOf } from './sequences.ts';
import { Sorter, sortedCopy } from './sort.ts';

/** Whatever cannot be estimated is NaN, which JSON writes as null. */
export interface SummaryRow {
  readonly mean: number;
  readonly sd: number;
  /** The Monte Carlo standard error of `mean`. */
  readonly mcse: number;
  readonly q5: number;
  readonly median: number;
  readonly q95: number;
  readonly essBulk: number;
  readonly essTail: number;
  readonly rhat: number;
}

/** A row to spread what is known over. It fixes the order of the keys. */
export const UNKNOWN_ROW: SummaryRow = {
  mean: NaN,
  sd: NaN,
  mcse: NaN,
  q5: NaN,
  median: NaN,
  q95: NaN,
  essBulk: NaN,
  essTail: NaN,
  rhat: NaN,
};

/** The Monte Carlo standard error of the mean of any function of the draws, given its value at each draw. */
export type ErrorOfMean = (values: Draws) => number;

interface Workspace {
  readonly sorter: Sorter;
  readonly scores: NormalScores;
  readonly series: Float64Array;
}

/** The variables of a fit have one length, so they share buffers and scores. The collector may take them after. */
let lastWorkspace: WeakRef<Workspace> | undefined;

function workspaceFor(total: number, ranked: number): Workspace {
  const last = lastWorkspace?.deref();
  if (last?.sorter.length === total && last.scores.size === ranked) return last;
  const workspace = { sorter: new Sorter(total), scores: new NormalScores(ranked), series: new Float64Array(total) };
  lastWorkspace = new WeakRef(workspace);
  return workspace;
}

function describe(draws: Draws, sorted: Float64Array): SummaryRow {
  const [q5, median, q95] = [0.05, 0.5, 0.95].map((probability) => quantileOfSorted(sorted, probability));
  return { ...UNKNOWN_ROW, ...momentsOf(draws, [sorted[0], sorted[sorted.length - 1]]), q5, median, q95 };
}

/** Closes up the sort over the middle draws of odd chains, which are in neither half and so are not ranked. */
function dropMiddleDraws({ sorted, order }: Sorter, chainLength: number): void {
  for (let at = 0, kept = 0; at < order.length; at++) {
    if (order[at] % chainLength === chainLength >> 1) continue;
    sorted[kept] = sorted[at];
    order[kept++] = order[at];
  }
}

/** The summary of Markov chains of equal length. It agrees with R's `posterior`. */
export function summarizeChains(draws: Draws, chains: number): SummaryRow {
  const range = rangeOf(draws);
  const [least, most] = range;
  if (!(least <= most)) return UNKNOWN_ROW;
  if (least === most) return describe(draws, Float64Array.of(least));

  const halves = splitChains(draws.length, chains);
  const { sorter, scores, series } = workspaceFor(draws.length, 2 * chains * halves.length);
  sorter.sort(draws);
  const row = describe(draws, sorter.sorted);
  if (halves.length < 2 || !Number.isFinite(row.median)) return row;
  if (scores.size < draws.length) dropMiddleDraws(sorter, draws.length / chains);

  scores.ofSorted(sorter.sorted, sorter.scratch);
  sorter.unsortScratch(scores.size, series);
  const bulk = spreadOf(series, halves);
  const essBulk = effectiveSize(series, halves, bulk);
  scores.ofFolded(sorter.sorted, row.median, sorter.scratch);
  sorter.unsortScratch(scores.size, series);
  const rhat = Math.max(scaleReduction(bulk, halves.length), scaleReduction(spreadOf(series, halves), halves.length));
  if (!Number.isFinite(most - least)) return { ...row, essBulk, rhat };

  // A series and its complement have the same ESS, and the rarer is the cheaper.
  const tailSize = (at: number): number =>
    effectiveSizeOfTail(draws, halves, at, at < row.median ? 'lower' : 'upper', series);
  const essTail = Math.min(tailSize(row.q5), tailSize(row.q95));
  const mcse = row.sd / Math.sqrt(effectiveSize(standardize(draws, range, series), halves));
  return { ...row, mcse, essBulk, essTail, rhat };
}

/** The summary of draws that are not chains. Their ESS is the number of independent draws with the same error. */
export function summarizeWithError(draws: Draws, errorOfMean: ErrorOfMean): SummaryRow {
  const row = describe(draws, sortedCopy(draws));
  if (!(row.sd > 0)) return row;
  const series = new Float64Array(draws.length);
  const tailSize = (tail: number): number => (momentsOf(indicate(draws, tail, series)).sd / errorOfMean(series)) ** 2;
  const mcse = errorOfMean(draws);
  return { ...row, mcse, essBulk: (row.sd / mcse) ** 2, essTail: Math.min(tailSize(row.q5), tailSize(row.q95)) };
}
