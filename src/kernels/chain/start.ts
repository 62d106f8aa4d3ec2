/** Finds each chain a starting point inside the support, and measures the density where a chain stands. */

import { argument, copyStore, real, repeatUntil, select, tabulate, toReal, type Value, when } from '../../ir/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { Parameter } from '../../model/model.ts';
import { constrain, freeSizeOf, scattered, unconstrain, uniformsFor } from '../../model/transforms/index.ts';
import { isUnbounded } from './blocks.ts';
import type { Chain } from './chain.ts';
import type { ChainState } from './layout.ts';

/** Starts are uniform within these distances of 0 on the unconstrained scale: first as in Stan, then ever wider. */
const RADII = [2, 2, 2, 2, 0.2, 8, 20, 1000];
const ATTEMPTS_PER_RADIUS = 25;
export const START_ATTEMPTS = RADII.length * ATTEMPTS_PER_RADIUS;

/**
 * In one or two dimensions, starting some chains far out is a cheap and effective search for other modes. A start takes
 * these multiples of the radius in turn. With few chains, a far one is more likely to be lost than to be of use.
 */
const REACHES = [1, 1, 1, 1, 1, 4, 16, 64];
const MAX_SEARCHED_DIMENSIONS = 2;
const MIN_SEARCHING_CHAINS = 16;

/** The elements of the state that `emitStart` fills. */
export const EVALUATION = { possible: 0, logDensity: 1, length: 2 } as const;

/**
 * If the argument `attempts` is positive, draws the parameters that are not `given` until the density is not zero.
 * Either way, it writes an evaluation: whether its point is possible, and the log density there. `start` numbers
 * the starting point, which several chains may share.
 */
export function emitStart(chain: Chain, start: Value, given: ReadonlySet<Parameter>, evaluation: ChainState): void {
  const attempts = argument('attempts', 'i32');
  const reals = chain.model.parameters.filter(({ integer }) => !integer);
  const radii = tabulate(RADII.map(real));
  const searches = freeSizeOf(reals) <= MAX_SEARCHED_DIMENSIONS && chain.layout.chainsPerGroup >= MIN_SEARCHING_CHAINS;
  const reach = searches ? tabulate(REACHES.map(real))(start.rem(REACHES.length)) : real(1);
  repeatUntil(select(attempts.gt(0), attempts, 1), (attempt) => {
    const radius = radii(attempt.div(ATTEMPTS_PER_RADIUS));
    when(attempts.gt(0), () => scatter(chain, given, (each) => (isUnbounded(each) ? radius.mul(reach) : radius)));
    const point = chain.point();
    const { logDensity, possible } = evaluateDensity(chain.density, point);
    const { logJacobian } = constrain(reals, unconstrain(reals, point), point);
    evaluation.store.set(EVALUATION.possible, toReal(possible));
    evaluation.store.set(EVALUATION.logDensity, logDensity.add(logJacobian));
    return possible;
  });
}

/** One parameter at a time, because its bounds may depend on those before it. */
function scatter(chain: Chain, given: ReadonlySet<Parameter>, radiusOf: (parameter: Parameter) => Value): void {
  const unknown = chain.model.parameters.filter((each) => !given.has(each));
  for (const [parameter, uniforms] of uniformsFor(unknown, chain.random)) {
    const drawn = scattered(parameter, chain.point(), uniforms, radiusOf(parameter));
    copyStore(drawn, chain.layout.valuesOf(parameter).store);
  }
}
