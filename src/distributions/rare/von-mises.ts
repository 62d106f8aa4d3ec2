/** Von Mises's distribution of an angle, by its mean direction and concentration. As in Stan, its cdf starts at -π. */

import { detached } from '../../ir/gradient/markers.ts';
import {
  abs,
  clamp,
  floor,
  log,
  logOfPositive,
  max,
  min,
  real,
  round,
  select,
  sqrt,
  square,
  type Value,
} from '../../ir/index.ts';
import { type Random, signedUniform } from '../../ir/random/index.ts';
import { atan2, fmod, logInvLogit, logSumExpOver, sin, sinPi } from '../../ir/special/index.ts';
import { logIntegral, NEGLIGIBLE_FALL } from '../../ir/special/quadrature.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { untilAccepted } from '../draws/rejection.ts';

const TURN = 2 * Math.PI;

/** κ (cos t - 1), in a form that keeps its digits at a large κ. */
const logHeight = (t: Value, kappa: Value): Value =>
  square(sin(t.mul(0.5)))
    .mul(kappa)
    .mul(-2);

/** The log of the area under that curve from `start` on, for `length`, all within [0, π], where it falls. */
function logFallingArea(start: Value, length: Value, kappa: Value): Value {
  // Beyond either of these distances, it has fallen negligibly far.
  const byCurvature = real(2 * Math.sqrt(NEGLIGIBLE_FALL)).div(sqrt(max(kappa, 1)));
  const bySlope = real(2 * NEGLIGIBLE_FALL).div(max(kappa.mul(sin(start)), 1));
  return logIntegral(min(length, min(byCurvature, bySlope)), (t) => logHeight(start.add(t), kappa));
}

const logWholeArea = (kappa: Value): Value => logFallingArea(real(0), real(Math.PI), kappa).add(Math.LN2);

/** Between two angles from the mean, at most a turn apart. The peaks and troughs cut that into three pieces at most. */
function logArea(from: Value, to: Value, kappa: Value): Value {
  return logSumExpOver(0, 3, (piece) => {
    // The area is continuous however it is cut, so this rounding is no jump.
    const halfTurns = floor(detached(from).mul(1 / Math.PI)).add(piece);
    const [left, right] = [halfTurns.mul(Math.PI), halfTurns.add(1).mul(Math.PI)];
    const [low, high] = [clamp(from, left, right), clamp(to, left, right)];
    const isFalling = sinPi(halfTurns.add(0.5)).gt(0);
    return logFallingArea(select(isFalling, low.sub(left), right.sub(high)), high.sub(low), kappa);
  });
}

/**
 * An angle from the mean, by rejection from a wrapped Cauchy (Best and Fisher 1979). In u = tan(t / 2) that is a plain
 * Cauchy, which keeps the digits of a small angle.
 */
function drawDeviation(random: Random, kappa: Value): Value {
  // Their best envelope has c = κ (r - cos t), which is this at the mean.
  const least = real(0.5).add(real(0.25).div(sqrt(square(min(kappa, 1e9)).add(0.25)).add(kappa)));
  const spread = sqrt(least.div(least.add(kappa.mul(2))));
  const numbers = (): Value[] => [signedUniform(random.bits()), random.uniform()];
  return untilAccepted(numbers(), numbers, ([signed, height]) => {
    const half = atan2(spread.mul(sinPi(signed.mul(0.5))), sinPi(real(1).sub(abs(signed)).mul(0.5)));
    const c = least.sub(logHeight(half.mul(2), kappa));
    return { draw: half.mul(2), accepted: logOfPositive(height).le(log(c).add(1).sub(c)) };
  });
}

export const vonMises: Univariate = defineUnivariate({
  arguments: { mu: 'real', kappa: 'nonNegative' },
  periodic: true,
  logDensity: (y, [mu, kappa]) => logHeight(y.sub(mu), kappa).sub(logWholeArea(kappa)),
  tails(y, [mu, kappa]) {
    const [first, angle, last] = [real(-Math.PI), clamp(y, -Math.PI, Math.PI), real(Math.PI)].map((each) =>
      each.sub(mu),
    );
    const [below, above] = [logArea(first, angle, kappa), logArea(angle, last, kappa)];
    return { logCdf: logInvLogit(below.sub(above)), logCcdf: logInvLogit(above.sub(below)) };
  },
  draw(random, [mu, kappa]) {
    const angle = mu.add(drawDeviation(random, kappa));
    return clamp(angle.sub(round(angle.mul(1 / TURN)).mul(TURN)), -Math.PI, Math.PI);
  },
  rng: (random, [mu, kappa]) => fmod(mu, TURN).add(drawDeviation(random, kappa)),
});
