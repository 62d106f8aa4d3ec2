/** Checks and summaries of importance weights. */

import { TearlessError } from '../../errors.ts';
import { type Draws, meanOf, rangeOf } from './moments.ts';

/** The sum of weights from which one can draw; anything else is an error. */
export function totalWeight(weights: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < weights.length; at++) {
    const weight = weights[at];
    if (!(Number.isFinite(weight) && weight >= 0)) {
      throw new TearlessError('data', `Weights must be finite and not negative, but weights[${at}] is ${weight}.`);
    }
    total += weight;
  }
  if (total === 0) throw new TearlessError('data', 'At least one weight must be above zero.');
  if (total === Infinity) throw new TearlessError('data', 'The sum of the weights overflows. Scale them down.');
  return total;
}

/** Weights that sum to 1, however large or small their logs are. */
export function weightsFromLogs(logWeights: Draws): Float64Array {
  const [, most] = rangeOf(logWeights);
  if (most === -Infinity) throw new TearlessError('run', 'Every draw is impossible: all the weights are zero.');
  if (!Number.isFinite(most)) throw new TearlessError('run', `A log weight is ${most}.`);
  const weights = new Float64Array(logWeights.length);
  for (let at = 0; at < weights.length; at++) weights[at] = Math.exp(logWeights[at] - most);
  const total = totalWeight(weights);
  for (let at = 0; at < weights.length; at++) weights[at] /= total;
  return weights;
}

export function logMeanExp(logs: Float64Array): number {
  const [, most] = rangeOf(logs);
  return most === -Infinity ? most : most + Math.log(meanOf(logs.map((each) => Math.exp(each - most))));
}

/** Kish's effective sample size: the square of the sum over the sum of the squares. */
export function weightEss(weights: ArrayLike<number>): number {
  const total = totalWeight(weights);
  let squares = 0;
  for (let at = 0; at < weights.length; at++) squares += (weights[at] / total) ** 2;
  return 1 / squares;
}
