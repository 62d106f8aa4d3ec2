/**
 * One iteration of random-walk Metropolis (Metropolis et al. 1953): add a symmetric offset to the position, and accept
 * the result with the ratio of the densities.
 */

import { exp, min, pin, type Store, select, type Value } from '../../ir/index.ts';
import { copyIf, type Randomness } from '../chain/index.ts';

/** The density at a proposal, relative to that at the present position. */
export type RelativeDensity = (proposal: Store) => {
  readonly logRatio: Value;
  /** False where the density is zero. */
  readonly possible: Value;
  /** Tells the density whether the chain has moved there. */
  accept(condition: Value): void;
};

export interface MetropolisTuning {
  /** Draws a point from a distribution that is symmetric about the position. */
  propose(position: Store): Store;
}

export interface MetropolisInfo {
  readonly accepted: Value;
  /** The chance that it had of being accepted. */
  readonly probability: Value;
}

export function metropolisTransition(
  position: Store,
  tuning: MetropolisTuning,
  density: RelativeDensity,
  randomness: Randomness,
): MetropolisInfo {
  const proposal = tuning.propose(position);
  const { logRatio, possible, accept } = density(proposal);
  const accepted = possible.and(randomness.accepts(logRatio));
  pin(logRatio, possible, accepted);

  accept(accepted);
  copyIf(accepted, proposal, position);
  return { accepted, probability: select(possible, exp(min(logRatio, 0)), 0) };
}
