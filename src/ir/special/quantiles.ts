/** Quantiles that few models need: the normal's from the log of a probability, and a way to invert any cdf's tail. */

import { abs, byPrecision, clamp, exp, log, min, select, square } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { variable } from '../memory.ts';
import { repeatUntil } from '../trace.ts';
import { real, type Value } from '../value.ts';
import { LOG_SQRT_TWO_PI } from './gamma.ts';
import { invPhi, millsRatio, tailQuantile } from './gaussian.ts';
import { log1mExp } from './logarithms.ts';

/** -HUGE at -HUGE, and HUGE at 0. */
export const invLogPhi: IrFunction = defineFunction({
  name: 'invLogPhi',
  body([logP], target) {
    const logTail = min(logP, log1mExp(logP));
    const distance = select(logTail.gt(-Infinity), tailQuantile(logTail, target), Infinity);
    return select(logP.lt(-Math.LN2), distance.neg(), distance);
  },
  partials: ([logP], z) => [select(z.lt(0), millsRatio(z), exp(logP.add(square(z).mul(0.5)).add(LOG_SQRT_TWO_PI)))],
});

/** Newton's method ends long before this: it overshoots once, and then closes in from one side. */
const MAX_STEPS = 50;

type LogFunction = (x: Value, shape: Value) => Value;

/**
 * The quantile function of a distribution that is symmetric about zero, has tails no lighter than the normal's, and
 * whose log cdf is concave in the log of the distance from zero.
 */
export function symmetricQuantile(name: string, logCdf: LogFunction, logDensity: LogFunction): LogFunction {
  const newtonStep = (x: Value, tail: Value, shape: Value): Value =>
    log(tail)
      .sub(logCdf(x, shape))
      .mul(exp(logCdf(x, shape).sub(logDensity(x, shape))));
  const root = defineFunction({
    name,
    body([tail, shape]) {
      // Within these, the square of the distance is an ordinary number.
      const bounded = (logDistance: Value): Value => clamp(logDistance, -30, byPrecision(34, 340));
      const logDistance = variable(bounded(log(invPhi(tail).neg())));
      repeatUntil(MAX_STEPS, () => {
        const before = logDistance.get();
        const x = exp(before).neg();
        const after = bounded(before.add(newtonStep(x, tail, shape).div(x)));
        logDistance.set(after);
        return abs(after.sub(before)).lt(byPrecision(1e-3, 1e-8));
      });
      return exp(logDistance.get()).neg();
    },
    // One more step from the root, held fixed, has the derivatives of the implicit function.
    partials: () => [real(0), real(0)],
  });
  return (p, shape) => {
    const tail = min(p, real(1).sub(p));
    const x = select(tail.gt(0), root(tail, shape).add(newtonStep(root(tail, shape), tail, shape)), -Infinity);
    return select(p.le(0.5), x, x.neg());
  };
}
