/** Says whether a set of importance weights can be trusted. */

import { TearlessError } from '../../errors.ts';
import { showCount } from '../../plain-values.ts';
import type { Warning } from '../fit/index.ts';
import { paretoKOf, paretoTailLength, paretoThreshold, sortedCopy, weightEss } from '../statistics/index.ts';

export interface WeightSummary {
  readonly count: number;
  /** The logs of the `tailNeeded(count)` largest weights or more, in rising order. Zeros may be left out. */
  readonly largest: Float64Array;
  /** Kish's effective sample size. */
  readonly ess: number;
  readonly logMean: number;
}

/** Beyond this many weights the tail stops growing, at 4,345: k is then known to 0.03. */
const MAX_COUNTED = 2 ** 21;

export const tailNeeded = (count: number): number => paretoTailLength(Math.min(count, MAX_COUNTED)) + 1;

/** `weights` sum to one, and `logWeights` are their logs up to a constant. */
export function summarizeWeights(logWeights: Float64Array, weights: Float64Array): WeightSummary {
  const count = weights.length;
  const largest = sortedCopy(logWeights).slice(-tailNeeded(count));
  const top = largest[largest.length - 1];
  const logMean = top - Math.log(count * weights[logWeights.indexOf(top)]);
  return { count, largest, ess: weightEss(weights), logMean };
}

/** The relative error of the mean weight, which is the error of its log. */
export const errorOfLogMean = ({ count, ess }: WeightSummary): number => Math.sqrt(Math.max(1 / ess - 1 / count, 0));

/**
 * Bounded weights can have a high k, if the fitted tail is longer than their peak is wide. But their largest are alike,
 * whereas in a Pareto tail with k = 0.7 the 30th is within a factor of 2 of the first once in a million times.
 */
const PLATEAU = { rank: 30, logRatio: Math.LN2 };
/** Weights whose logs are closer than this differ by rounding, or by too little to matter. */
const FLAT_TAIL = 0.01;
/** The k of a uniform tail, which stands for any that is flat. */
const FLAT_K = -1;

function tailOf({ count, largest }: WeightSummary): { k: number; heavy: boolean } {
  const tail = new Float64Array(Math.min(tailNeeded(count), count)).fill(-Infinity);
  tail.set(largest.slice(-tail.length), Math.max(tail.length - largest.length, 0));
  const fallTo = (rank: number): number => tail[tail.length - 1] - tail[Math.max(tail.length - rank, 0)];
  const levelsOff = fallTo(PLATEAU.rank) < PLATEAU.logRatio;
  const k = paretoKOf(tail, Math.min(count, MAX_COUNTED));
  const flat = fallTo(tail.length) < FLAT_TAIL || (levelsOff && k === Infinity);
  if (flat) return { k: Math.min(k, FLAT_K), heavy: false };
  return { k, heavy: k > paretoThreshold(count) && !levelsOff };
}

/** With 1,000 effective draws a mean is good to a tenth of a standard deviation. Fewer do if fewer were wanted. */
const leastEss = (count: number, draws: number): number =>
  Math.min(1000, Math.max(100, draws / 10), Math.max(2, count / 2));

interface WeightVerdict {
  readonly paretoK: number;
  /** Sentences; none if all is well. */
  readonly problems: string[];
}

/** `draws` is how many will be resampled. */
export function judgeWeights(weights: WeightSummary, draws: number): WeightVerdict {
  const { count, ess } = weights;
  const { k, heavy } = tailOf(weights);
  const problems: string[] = [];
  if (ess < leastEss(count, draws)) {
    problems.push(`The ${showCount(count)} weights are worth only ${showCount(ess)} equal ones.`);
  }
  if (heavy) {
    const shown = Number.isFinite(k) ? k.toFixed(2) : 'infinite';
    problems.push(`A few weights dominate (Pareto k is ${shown}), so the errors shown may be far too small.`);
  }
  return { paretoK: k, problems };
}

export const showLogWeight = (logWeight: number): number => Number(logWeight.toPrecision(8));

export function zeroWeightsError(proposals: number, advice: string): TearlessError {
  const message = `All ${showCount(proposals)} proposals have zero weight: the model's density is zero at each. Check that the data are possible under the model; if they are, try ${advice}.`;
  return new TearlessError('run', message);
}

export function weightWarnings(problems: readonly string[], advice: string): Warning[] {
  return problems.length > 0 ? [{ code: 'unreliable-weights', message: [...problems, advice].join(' ') }] : [];
}
