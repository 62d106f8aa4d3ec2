/**
 * Bridge sampling (Meng and Wong 1996) between the final draws and a mixture fitted to them. Tempering pays for every
 * step from the prior, so where each mode is at all near a normal this gives the evidence far more precisely.
 */

import { hostUniform, type Seed } from '../../ir/random/index.ts';
import { meanOf } from '../statistics/index.ts';
import { independentError } from '../weights/repeats.ts';
import { select } from './lanes.ts';
import { FittedMixture } from './mixture.ts';
import type { UnconstrainedPosterior } from './posterior.ts';
import { type Estimate, errorFromReplicates, foldsOf } from './replicates.ts';
import type { Tempered } from './temper.ts';

const MAX_DRAWS = 8192;
const ITERATIONS = 30;

/** Nothing if the draws of some fold are too few to be fitted. */
export async function bridge(
  posterior: UnconstrainedPosterior,
  tempered: Tempered,
  seed: Seed,
): Promise<Estimate | undefined> {
  const replicates = tempered.replicates.subarray(0, MAX_DRAWS);
  const positions = await posterior.unconstrain(tempered.draws.map((column) => column.subarray(0, MAX_DRAWS)));
  const heights = await posterior.logDensities(positions);
  const folds = foldsOf(replicates);
  const uniform = hostUniform(seed, 'bridge');
  const [atDraws, atProposals] = [new Float64Array(replicates.length), new Float64Array(replicates.length)];
  for (const [number, fold] of folds.entries()) {
    const next = folds[(number + 1) % folds.length];
    const mixture = new FittedMixture(select([heights, ...positions], next), posterior.realSize);
    if (mixture.size === 0) return undefined;
    const proposals = mixture.draw(fold.length, uniform);
    const proposedHeights = await posterior.logDensities(proposals);
    const [fitted, proposedFitted] = [select(positions, fold), proposals].map((each) => mixture.logDensities(each));
    for (const [order, at] of fold.entries()) {
      atDraws[at] = heights[at] - fitted[order];
      atProposals[at] = proposedHeights[order] - proposedFitted[order];
    }
  }

  // The optimal bridge for samples of equal size is a logistic function of the log ratio.
  const sharesAt = (value: number): Float64Array[] => [
    atProposals.map((logRatio) => 1 / (1 + Math.exp(value - logRatio))),
    atDraws.map((logRatio) => 1 / (1 + Math.exp(logRatio - value))),
  ];
  let { value } = tempered.logEvidence;
  for (let round = 0; round < ITERATIONS; round++) {
    const [above, below] = sharesAt(value);
    value += Math.log(meanOf(above) / meanOf(below));
  }
  const [above, below] = sharesAt(value);
  const errors = [independentError(above) / meanOf(above), errorFromReplicates(replicates)(below) / meanOf(below)];
  return { value, error: Math.hypot(...errors) };
}
