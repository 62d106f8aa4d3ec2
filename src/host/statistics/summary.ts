/** The summary of one scalar: moments, quantiles and the diagnostics of Vehtari et al. (2021). */

import { Autocovariance } from './autocovariance.ts';
import { effectiveSize, effectiveSizeOfMean, effectiveSizeOfTail, indicate } from './effective-size.ts';
import { type Draws, momentsOf, rangeOf } from './moments.ts';
import { quantileOfSorted } from './quantiles.ts';
import { fold, NormalScores, unsort } from './ranks.ts';
import { type Sequences, scaleReduction, splitChains, spreadOfShuffled } from './sequences.ts';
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

/** What the summary of chains of one shape needs besides the draws. */
class Workspace {
  readonly halves: Sequences;
  readonly sorter: Sorter;
  readonly scores: NormalScores;
  readonly series: Float64Array;

  constructor(
    total: number,
    readonly chains: number,
  ) {
    this.halves = splitChains(total, chains);
    this.sorter = new Sorter(total);
    this.scores = new NormalScores(2 * chains * this.halves.length);
    this.series = new Float64Array(total);
  }
}

/** The variables of a fit have one shape, so they share a workspace. The garbage collector may take it after. */
let lastWorkspace: WeakRef<Workspace> | undefined;

function workspaceFor(total: number, chains: number): Workspace {
  const last = lastWorkspace?.deref();
  if (last?.series.length === total && last.chains === chains) return last;
  const workspace = new Workspace(total, chains);
  lastWorkspace = new WeakRef(workspace);
  return workspace;
}

function describe(draws: Draws, sorted: Float64Array): SummaryRow {
  const [q5, median, q95] = [0.05, 0.5, 0.95].map((probability) => quantileOfSorted(sorted, probability));
  return { ...UNKNOWN_ROW, ...momentsOf(draws, [sorted[0], sorted[sorted.length - 1]]), q5, median, q95 };
}

/** Closes up the sort over the middle draws of odd chains, which are in neither half and so are not ranked. */
function dropMiddleDraws({ sorted, order }: Sorter, chainLength: number): void {
  const perDraw = 1 / chainLength;
  for (let at = 0, kept = 0; at < order.length; at++) {
    // A remainder by `%` would cost as much as the sort.
    if (order[at] - chainLength * ((order[at] * perDraw) | 0) === chainLength >> 1) continue;
    sorted[kept] = sorted[at];
    order[kept++] = order[at];
  }
}

/** The diagnostics that go by ranks, of the draws that were last sorted. It overwrites the whole workspace. */
function diagnoseRanks(
  { halves, sorter, scores, series, chains }: Workspace,
  median: number,
): Pick<SummaryRow, 'essBulk' | 'rhat'> {
  const chainLength = series.length / chains;
  if (scores.size < series.length) dropMiddleDraws(sorter, chainLength);
  fold(sorter, scores.size, median, sorter.spare);
  scores.replace(sorter.spare.sorted);
  const folded = spreadOfShuffled(sorter.spare, halves, chainLength);
  scores.replace(sorter.sorted);
  unsort(sorter, scores.size, series);
  const bulk = new Autocovariance(series, halves);
  const rhat = Math.max(scaleReduction(bulk.spread, halves.length), scaleReduction(folded, halves.length));
  return { essBulk: effectiveSize(bulk), rhat };
}

/** The summary of Markov chains of equal length. It agrees with R's `posterior`. */
export function summarizeChains(draws: Draws, chains: number): SummaryRow {
  const range = rangeOf(draws);
  const [least, most] = range;
  if (!(least <= most)) return UNKNOWN_ROW;
  if (least === most) return describe(draws, Float64Array.of(least));

  const workspace = workspaceFor(draws.length, chains);
  const { halves, sorter, series } = workspace;
  sorter.sort(draws);
  // Loops that see only one type of array are compiled sooner, and run faster.
  series.set(draws);
  const row = describe(series, sorter.sorted);
  if (halves.length < 2 || !Number.isFinite(row.median)) return row;
  if (!Number.isFinite(most - least)) return { ...row, ...diagnoseRanks(workspace, row.median) };

  // A series and its complement have the same ESS, and the rarer is the cheaper.
  const tailSize = (at: number): number =>
    effectiveSizeOfTail(series, halves, at, at < row.median ? 'lower' : 'upper', sorter.spare.sorted);
  const essTail = Math.min(tailSize(row.q5), tailSize(row.q95));
  const mcse = row.sd / Math.sqrt(effectiveSizeOfMean(series, halves, range));
  return { ...row, mcse, essTail, ...diagnoseRanks(workspace, row.median) };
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
