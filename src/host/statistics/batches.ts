/** Diagnostics that need only the moments of batches of draws, or of whole chains. */

import { errorOfChainMean } from './effective-size.ts';
import { type Draws, meanOf, squaresAbout, varianceOf } from './moments.ts';
import { meansOf, scaleReduction, splitChains, spreadOf, wholeChains } from './sequences.ts';
import { type SummaryRow, UNKNOWN_ROW } from './summary.ts';

/** One scalar's chains, each cut into the same number of consecutive batches. Both arrays are chain-major. */
export interface BatchMoments {
  readonly chains: number;
  readonly batchSize: number;
  readonly means: Float64Array;
  /** Each batch's sum of squared deviations from its own mean. */
  readonly squares: Float64Array;
}

/** The spread of this many independent chains' means gives the error to within 13%, whatever the autocorrelation. */
const ENOUGH_CHAINS = 32;
/** With fewer, half a chain is too short for Geyer's rule to sum a pair. */
const ENOUGH_BATCHES = 12;

function errorOfMean({ chains, means }: BatchMoments): number {
  // Batches shorter than the chain's memory are correlated, so their means are treated as chains in turn.
  if (chains < ENOUGH_CHAINS && means.length / chains >= ENOUGH_BATCHES) return errorOfChainMean(means, chains);
  const errorIfIndependent = (values: Float64Array): number => Math.sqrt(varianceOf(values) / values.length);
  const ofChains = chains > 1 ? errorIfIndependent(meansOf(means, wholeChains(means.length, chains))) : 0;
  return chains >= ENOUGH_CHAINS ? ofChains : Math.max(errorIfIndependent(means), ofChains);
}

/** Split R-hat without ranks; unsplit if each chain is one batch. */
function rhatOf({ chains, batchSize, means, squares }: BatchMoments): number {
  const sequences = (means.length > chains ? splitChains : wholeChains)(means.length, chains);
  const { starts, length } = sequences;
  const centers = meansOf(means, sequences);
  let sum = 0;
  for (let at = 0; at < starts.length; at++) {
    const start = starts[at];
    sum += length * meanOf(squares, start, length) + batchSize * squaresAbout(means, centers[at], start, length);
  }
  const within = sum / (starts.length * (length * batchSize - 1));
  return scaleReduction({ within, between: varianceOf(centers) }, length * batchSize);
}

/** Quantiles and tail ESS are NaN, and `essBulk` is the ESS of the mean. */
export function summarizeBatches(batches: BatchMoments): SummaryRow {
  const { batchSize, means, squares } = batches;
  const mean = meanOf(means);
  const sum = squares.length * meanOf(squares) + batchSize * squaresAbout(means, mean);
  const sd = Math.sqrt(sum / (means.length * batchSize - 1));
  if (!(sd > 0)) return { ...UNKNOWN_ROW, mean, sd };
  const [mcse, rhat] = [errorOfMean(batches), rhatOf(batches)];
  // Chains too short for an R-hat may each be stuck, and an ESS would vouch for them.
  return { ...UNKNOWN_ROW, mean, sd, mcse, essBulk: Number.isNaN(rhat) ? NaN : (sd / mcse) ** 2, rhat };
}

/**
 * Nested R-hat (Margossian et al. 2024) from each chain's mean and the mean of the chains' variances. Superchains are
 * equal runs of consecutive chains, and the chains of each must share their starting point.
 */
export function nestedRhatOfMoments(chainMeans: Float64Array, withinChains: number, superchains: number): number {
  const groups = wholeChains(chainMeans.length, superchains);
  const { within, between } = spreadOf(chainMeans, groups);
  return Math.sqrt(1 + between / ((groups.length > 1 ? within : 0) + withinChains));
}

/** It is valid even with one draw in each chain. */
export function nestedRhat(draws: Draws, chains: number, superchains: number): number {
  const sequences = wholeChains(draws.length, chains);
  const means = meansOf(draws, sequences);
  return nestedRhatOfMoments(means, draws.length > chains ? spreadOf(draws, sequences, means).within : 0, superchains);
}
