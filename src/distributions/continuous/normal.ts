/** The normal distribution, by its mean and standard deviation. */

import { clamp, inverse, log, real, square, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { LOG_SQRT_TWO_PI, logPhi } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';
import { drawLogConcave } from '../draws/log-concave.ts';
import { drawPlainlyOr } from '../draws/rejection.ts';
import type { Tails } from '../tails.ts';

function drawFromPeak(random: Random, [mu, sigma]: readonly Value[], bounds: Bounds): Value {
  const { lower = real(-Infinity), upper = real(Infinity) } = bounds;
  const peak = clamp(mu, lower, upper);
  const slope = peak.sub(mu).div(sigma);
  const offset = drawLogConcave(random, {
    fall: (z) => z.mul(z.mul(0.5).add(slope)),
    slope,
    curvature: real(1),
    roomBelow: peak.sub(lower).div(sigma),
    roomAbove: upper.sub(peak).div(sigma),
  });
  return peak.add(offset.mul(sigma));
}

export function normalTails(z: Value): Tails {
  return { logCdf: logPhi(z), logCcdf: logPhi(z.neg()) };
}

export function drawTruncatedNormal(random: Random, args: readonly Value[], bounds: Bounds): Value {
  return drawPlainlyOr(
    () => normal.draw(random, args),
    bounds,
    () => drawFromPeak(random, args, bounds),
  );
}

export const normal: Univariate = defineUnivariate({
  arguments: { mu: 'real', sigma: 'positive' },
  logDensity: (y, [mu, sigma]) =>
    square(y.sub(mu).mul(inverse(sigma)))
      .mul(-0.5)
      .sub(log(sigma))
      .sub(LOG_SQRT_TWO_PI),
  tails: (y, [mu, sigma]) => normalTails(y.sub(mu).div(sigma)),
  draw: (random, [mu, sigma]) => mu.add(sigma.mul(random.normal())),
  drawTruncated: drawTruncatedNormal,
  centre: ([mu]) => mu,
  information: ([, sigma]) => [square(inverse(sigma)), square(inverse(sigma)).mul(2)],
});
