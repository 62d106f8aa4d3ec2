/** Independent replicates of a population of particles: their weights, their resampling, and the errors that they give. */

import {
  type Draws,
  type ErrorOfMean,
  logMeanExp,
  momentsOf,
  RESAMPLERS,
  weightsFromLogs,
} from '../statistics/index.ts';

/** An error from 32 replicates is itself good to an eighth, so two of them cover the truth 94.6% of the time. */
export const REPLICATES = 32;

/**
 * A distribution fits its own draws too well, so the replicates form folds, and each uses a fit to others. Two folds
 * would each be fitted to the other, and their errors would then be correlated.
 */
const FOLDS = 3;

/** The draws of each fold, given the replicate of each draw. */
export const foldsOf = (replicates: Uint32Array): number[][] =>
  Array.from({ length: FOLDS }, (_, fold) => [...replicates.keys()].filter((at) => replicates[at] % FOLDS === fold));

export interface Estimate {
  readonly value: number;
  readonly error: number;
}

/** The replicates hold adjacent particles, and differ in size by at most one. */
const startOf = (replicate: number, particles: number): number => Math.ceil((replicate * particles) / REPLICATES);
export const replicateOf = (particle: number, particles: number): number =>
  Math.floor((particle * REPLICATES) / particles);

/** Each replicate has its own estimate of the evidence, which is unbiased, and is also its weight among the others. */
export class Replicates {
  readonly logEvidences = new Float64Array(REPLICATES);

  constructor(
    private readonly particles: number,
    private readonly uniform: () => number,
  ) {}

  /** Takes in the weights of a step in temperature. Returns each particle's ancestor, from its own replicate. */
  resample(logWeights: Float64Array): Uint32Array {
    const { particles, uniform } = this;
    const ancestors = new Uint32Array(particles);
    for (let replicate = 0; replicate < REPLICATES; replicate++) {
      const start = startOf(replicate, particles);
      const own = logWeights.subarray(start, startOf(replicate + 1, particles));
      const logMean = logMeanExp(own);
      this.logEvidences[replicate] += logMean;
      // One whose particles are all impossible counts for nothing from here on, but its lanes still need points.
      const [source, offset] = logMean === -Infinity ? [logWeights, 0] : [own, start];
      const chosen = RESAMPLERS.systematic(weightsFromLogs(source), own.length, uniform);
      for (const [at, index] of chosen.entries()) ancestors[start + at] = offset + index;
    }
    return ancestors;
  }

  /** Chooses among all the particles, by the weights of their replicates. */
  pool(count: number): Uint32Array {
    const { particles, logEvidences } = this;
    const logWeights = new Float64Array(particles).map((_, at) => {
      const replicate = replicateOf(at, particles);
      return logEvidences[replicate] - Math.log(startOf(replicate + 1, particles) - startOf(replicate, particles));
    });
    return RESAMPLERS.stratified(weightsFromLogs(logWeights), count, this.uniform);
  }

  /** With the jackknife's error, which grows without bound as one replicate comes to outweigh the others. */
  get logEvidence(): Estimate {
    const { logEvidences } = this;
    const leftOut = logEvidences.map((_, one) => logMeanExp(logEvidences.filter((_, other) => other !== one)));
    return { value: logMeanExp(logEvidences), error: jackknifeError(leftOut) };
  }
}

function jackknifeError(leftOut: Float64Array): number {
  if (!leftOut.every(Number.isFinite)) return Infinity;
  return (momentsOf(leftOut).sd * (REPLICATES - 1)) / Math.sqrt(REPLICATES);
}

/** For draws that come from the given replicates. It is never below the error of independent draws. */
export function errorFromReplicates(replicates: ArrayLike<number>): ErrorOfMean {
  return (values: Draws) => {
    const { mean, sd } = momentsOf(values);
    const [sums, counts] = [new Float64Array(REPLICATES), new Float64Array(REPLICATES)];
    for (let at = 0; at < values.length; at++) {
      sums[replicates[at]] += values[at] - mean;
      counts[replicates[at]]++;
    }
    const leftOut = sums.map((sum, replicate) => -sum / (values.length - counts[replicate]));
    return Math.max(jackknifeError(leftOut), sd / Math.sqrt(values.length));
  };
}
