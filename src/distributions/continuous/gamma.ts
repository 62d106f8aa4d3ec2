/** The gamma distribution, by its shape and rate. */

import { clamp, exp, inverse, log, max, real, select, square, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { expm1, lgamma, log1p, logGammaP, logGammaQ, trigamma } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';
import { drawLogConcave } from '../draws/log-concave.ts';
import { drawPlainlyOr } from '../draws/rejection.ts';
import { atAnyShape, type Tails } from '../tails.ts';

/** In log y, the density is log-concave for every shape. */
function drawFromPeak(random: Random, [alpha, beta]: readonly Value[], bounds: Bounds): Value {
  const { lower = real(0), upper = real(Infinity) } = bounds;
  const peak = aboveZero(clamp(alpha.div(aboveZero(beta)), lower, upper));
  const curvature = beta.mul(peak);
  const slope = curvature.sub(alpha);
  const offset = drawLogConcave(random, {
    fall: (step) => slope.mul(step).add(curvature.mul(expm1(step).sub(step))),
    slope,
    curvature,
    roomBelow: log(peak).sub(log(lower)),
    roomAbove: log1p(upper.sub(peak).div(peak)),
  });
  return aboveZero(peak.mul(exp(offset)));
}

/** The shape may be zero or negative if there is a lower bound, and the rate zero if there is an upper one. */
export function drawTruncatedGamma(random: Random, args: readonly Value[], bounds: Bounds): Value {
  const plain = (): Value => select(gamma.valid(args), gamma.draw(random, args), -1);
  return drawPlainlyOr(plain, { ...bounds, lower: max(bounds.lower ?? 0, 0) }, () =>
    drawFromPeak(random, args, bounds),
  );
}

/** At unit rate. */
export function gammaTails(shape: Value, y: Value): Tails {
  return atAnyShape(shape, (a) => ({ logCdf: logGammaP(a, y), logCcdf: logGammaQ(a, y) }));
}

export const gamma: Univariate = defineUnivariate({
  arguments: { alpha: 'positive', beta: 'positive' },
  support: () => ({ lower: real(0) }),
  logDensity: (y, [alpha, beta]) =>
    alpha
      .mul(log(beta))
      .sub(lgamma(alpha))
      .add(alpha.sub(1).mul(log(y)))
      .sub(beta.mul(y)),
  tails: (y, [alpha, beta]) => gammaTails(alpha, beta.mul(y)),
  draw: (random, [alpha, beta]) => aboveZero(drawGamma(random, alpha).mul(inverse(beta))),
  drawTruncated: drawTruncatedGamma,
  information: ([alpha, beta]) => [trigamma(alpha), alpha.mul(square(inverse(beta)))],
});
