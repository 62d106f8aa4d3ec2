/** Finds each chain a starting point inside the support, and measures the density where a chain stands. */

import {
  argument,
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
import { boundsOf, constrain, freeSizeOf, unconstrain } from '../../model/transforms/index.ts';
import type { Chain } from './chain.ts';
import type { ChainState } from './layout.ts';

/** Starts are uniform within these distances of 0 on the unconstrained scale: first as in Stan, then ever wider. */
const RADII = [2, 2, 2, 2, 0.2, 8, 20, 1000];
const ATTEMPTS_PER_RADIUS = 25;
export const START_ATTEMPTS = RADII.length * ATTEMPTS_PER_RADIUS;

/** The elements of the state that `emitStart` fills. */
export const STANDING = { possible: 0, logDensity: 1, length: 2 } as const;

/**
 * If the argument `attempts` is positive, draws the parameters that are not `given` until the density is not zero.
 * Either way, it writes the chain's standing: whether its point is possible, and the log density there.
 */
export function emitStart(chain: Chain, given: ReadonlySet<Parameter>, standing: ChainState): void {
  const attempts = argument('attempts', 'i32');
  const reals = chain.model.parameters.filter(({ integer }) => !integer);
  const radii = tabulate(RADII.map(real));
  repeatUntil(select(attempts.gt(0), attempts, 1), (attempt) => {
    when(attempts.gt(0), () => scatter(chain, given, radii(attempt.div(ATTEMPTS_PER_RADIUS))));
    const point = chain.point();
    const { logDensity, possible } = evaluateDensity(chain.density, point);
    const { logJacobian } = constrain(reals, unconstrain(reals, point), point);
    standing.store.set(STANDING.possible, toReal(possible));
    standing.store.set(STANDING.logDensity, logDensity.add(logJacobian));
    return possible;
  });
}

/** One parameter at a time, because its bounds may depend on those before it. */
function scatter(chain: Chain, given: ReadonlySet<Parameter>, radius: Value): void {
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
      const free = localArray(freeSizeOf([parameter]));
      forRange(0, free.length, (position) => free.set(position, random.uniform().mul(2).sub(1).mul(radius)));
      const elements = constrain([parameter], free.snapshot(), point).point.get(parameter);
      forRange(0, parameter.size, (position) => drawn.set(position, elements?.(position) ?? 0));
    }
    const { store } = chain.layout.valuesOf(parameter);
    forRange(0, parameter.size, (position) => store.set(position, drawn.get(position)));
  }
}
