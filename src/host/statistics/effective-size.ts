/** Effective sample size by Geyer's initial monotone sequence, over many sequences (Vehtari et al. 2021). */

import { Autocovariance } from './autocovariance.ts';
import { type Draws, momentsOf, rangeOf, rescalingOf } from './moments.ts';
import { type Sequences, splitChains, wholeChains } from './sequences.ts';
import { TailEvents } from './tail-events.ts';

/** Pairs grow with the square of the length in a chain that is stuck in a tail, and a transform does not. */
const LONGEST_PAIRED_SEQUENCE = 4096;

/** Of whether a draw is in a tail. `room` is as long as the draws, and is overwritten. */
export function effectiveSizeOfTail(
  draws: Float64Array,
  sequences: Sequences,
  threshold: number,
  tail: 'lower' | 'upper',
  room: Float64Array,
): number {
  return effectiveSize(
    sequences.length > LONGEST_PAIRED_SEQUENCE
      ? new Autocovariance(indicate(draws, threshold, room), sequences)
      : new TailEvents(draws, sequences, threshold, tail, new Int32Array(room.buffer)),
  );
}

export function indicate(draws: Draws, threshold: number, into: Float64Array): Float64Array {
  for (let at = 0; at < draws.length; at++) into[at] = draws[at] <= threshold ? 1 : 0;
  return into;
}

/** NaN for constant draws and for sequences shorter than three. */
export function effectiveSize(autocovariance: Autocovariance | TailEvents): number {
  const { spread, sequences } = autocovariance;
  const { starts, length } = sequences;
  const total = starts.length * length;
  const variance = (spread.within * (length - 1)) / length + spread.between;
  if (length < 3 || !(variance > 0 && variance < Infinity)) return NaN;
  // Too short to sum any pair. This is what R's `posterior` gives.
  if (length <= 5) return total / 2;

  let expectedLags = 0;
  const correlation = (lag: number): number => 1 - (spread.within - autocovariance.at(lag, expectedLags)) / variance;

  let lag = 0;
  let even = 1;
  let pair = even + correlation(1);
  if (pair <= 0) return total / 2;
  let leastPair = Infinity;
  let sum = 0;
  while (lag < length - 5 && pair > 0) {
    leastPair = Math.min(leastPair, pair);
    sum += leastPair;
    lag += 2;
    even = correlation(lag);
    pair = even + correlation(lag + 1);
    // If the decay is geometric, this is where it sinks into the noise.
    expectedLags = even > 0 ? (lag * Math.log(total)) / (2 * Math.abs(Math.log(even))) : 0;
  }
  const autocorrelationTime = 2 * sum - 1 + (even > 0 || pair >= 0 ? even : 0);
  // The floor keeps the estimate stable for antithetic chains.
  return total / Math.max(autocorrelationTime, 1 / Math.log10(total));
}

/** Moves and scales draws to a spread near 1, in place. That changes no diagnostic, and keeps their squares in range. */
function standardize(draws: Float64Array, [least, most] = rangeOf(draws)): Float64Array {
  const scale = rescalingOf(most - least);
  for (let at = 0; at < draws.length; at++) draws[at] = (draws[at] - least) * scale;
  return draws;
}

/** It overwrites the draws. */
export function effectiveSizeOfMean(draws: Float64Array, sequences: Sequences, range: [number, number]): number {
  return effectiveSize(new Autocovariance(standardize(draws, range), sequences));
}

/** The Monte Carlo standard error of the mean of Markov chains. */
export function errorOfChainMean(draws: Draws, chains: number): number {
  const range = rangeOf(draws);
  const size = effectiveSizeOfMean(new Float64Array(draws), splitChains(draws.length, chains), range);
  return momentsOf(draws, range).sd / Math.sqrt(size);
}

/**
 * The autocorrelation at lags 0 to `maxLag`, over all chains. Each is centred on the mean of all, so short chains are
 * not biased low, and chains that disagree show as correlation that does not die.
 */
export function autocorrelationOf(draws: Draws, chains: number, maxLag: number): Float64Array {
  const values = standardize(new Float64Array(draws));
  const sequences = wholeChains(draws.length, chains);
  const autocovariance = new Autocovariance(values, sequences, new Float64Array(chains).fill(momentsOf(values).mean));
  const length = Math.min(maxLag + 1, sequences.length);
  return Float64Array.from({ length }, (_, lag) => autocovariance.at(lag, length) / autocovariance.at(0, length));
}
