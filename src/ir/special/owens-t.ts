/** Owen's T function, and the thin tail of the skew normal distribution, which is what it lacks of its limit. */

import { abs, exp, log, max, min, select, sqrt, square } from '../elementary.ts';
import { real, type Value } from '../value.ts';
import { LOG_SQRT_TWO_PI } from './gamma.ts';
import { logPhi, Phi } from './gaussian.ts';
import { log1p } from './logarithms.ts';
import { logIntegral, logMean, NEGLIGIBLE_FALL } from './quadrature.ts';
import { withSignOf } from './range.ts';

/** The log of Φ(-h) - 2 T(h, a) for h, a ≥ 0, as the integral of 2 φ(t) Φ(-at) from h up, in which nothing cancels. */
export function logThinTail(h: Value, a: Value): Value {
  // The log of the integrand falls at least as fast as that of a normal density with this precision.
  const root = sqrt(square(a).add(1));
  const start = h.mul(root);
  const reach = real(2 * NEGLIGIBLE_FALL).div(start.add(sqrt(square(start).add(2 * NEGLIGIBLE_FALL))));
  const logHeight = (t: Value): Value => logPhi(a.mul(t).neg()).sub(square(t).mul(0.5));
  return logIntegral(reach.div(root), (offset) => logHeight(h.add(offset))).add(Math.LN2 - LOG_SQRT_TWO_PI);
}

export function owensT(height: Value, slope: Value): Value {
  const [h, a] = [abs(height), abs(slope)];
  const end = min(min(a, 1), real(Math.sqrt(2 * NEGLIGIBLE_FALL)).div(max(h, 1)));
  const logHeight = (x: Value): Value =>
    square(h)
      .mul(square(x).add(1))
      .mul(-0.5)
      .sub(log1p(square(x)));
  const byDefinition = end.mul(exp(logMean(end, logHeight).sub(log(2 * Math.PI))));
  const fromLimit = Phi(h.neg())
    .sub(exp(logThinTail(h, a)))
    .mul(0.5);
  return withSignOf(slope, select(a.le(1), byDefinition, fromLimit));
}
