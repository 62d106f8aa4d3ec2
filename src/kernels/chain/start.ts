/** Finds each chain a starting point inside the support, and measures the density where a chain stands. */

import {
  argument,
  copyStore,
  floor,
  forRange,
  localArray,
  min,
  real,
  repeatUntil,
  select,
  tabulate,
  toI32,
  toReal,
  type Value,
  when,
} from '../../ir/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { Parameter } from '../../model/model.ts';
import { boundsOf, constrain, elementsAt, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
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
export const STANDING = { possible: 0, logDensity: 1, length: 2 } as const;

/**
 * If the argument `attempts` is positive, draws the parameters that are not `given` until the density is not zero.
 * Either way, it writes the chain's standing: whether its point is possible, and the log density there. `start` numbers
 * the starting point, which several chains may share.
 */
export function emitStart(chain: Chain, start: Value, given: ReadonlySet<Parameter>, standing: ChainState): void {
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
    standing.store.set(STANDING.possible, toReal(possible));
    standing.store.set(STANDING.logDensity, logDensity.add(logJacobian));
    return possible;
  });
}

/** One parameter at a time, because its bounds may depend on those before it. */
function scatter(chain: Chain, given: ReadonlySet<Parameter>, radiusOf: (parameter: Parameter) => Value): void {
  const { random } = chain;
  for (const parameter of chain.model.parameters.filter((each) => !given.has(each))) {
    const drawn = localArray(parameter.size, parameter.symbol.type);
    const point = chain.point();
    if (parameter.integer) {
      forRange(0, parameter.size, (position) => {
        const { lower = real(0), upper = lower } = boundsOf(parameter, position, point);
        const steps = floor(random.uniform().mul(upper.sub(lower).add(1)));
        drawn.set(position, toI32(min(steps.add(lower), upper)));
      });
    } else {
      const [free, radius] = [localArray(freeSizeOf([parameter])), radiusOf(parameter)];
      forRange(0, free.length, (position) => free.set(position, random.uniform().mul(2).sub(1).mul(radius)));
      const elements = elementsAt(constrain([parameter], free.snapshot(), point).point, parameter);
      forRange(0, parameter.size, (position) => drawn.set(position, elements(position)));
    }
    copyStore(drawn, chain.layout.valuesOf(parameter).store);
  }
}
