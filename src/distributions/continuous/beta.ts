/** The beta distribution, by its two shapes. */

import { abs, clamp, exp, log, max, min, real, select, type Value } from '../../ir/index.ts';
import { belowOne, type Random } from '../../ir/random/index.ts';
import { expm1, invLogit, lbeta, log1m, log1p, log1pExp, logBetaI, logit, trigamma } from '../../ir/special/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';
import { aboveZero, drawGammaParts } from '../draws/gamma.ts';
import { drawLogConcave } from '../draws/log-concave.ts';
import { drawPlainlyOr } from '../draws/rejection.ts';
import type { Tails } from '../tails.ts';

const strictlyInside = (y: Value): Value => min(aboveZero(y), belowOne());

/** A beta variate and its complement, each accurate near zero. */
export function drawShares(random: Random, shapes: readonly Value[]): Value[] {
  const parts = shapes.map((shape) => drawGammaParts(random, shape));
  const largest = max(parts[0].logScale, parts[1].logScale);
  const [first, second] = parts.map(({ base, logScale }) => base.mul(exp(logScale.sub(largest))));
  return [first, second].map((part) => part.div(first.add(second)));
}

/** In logit y, the density is log-concave for all shapes. */
function drawFromPeak(random: Random, [a, b]: readonly Value[], bounds: Bounds): Value {
  const [lower, upper] = [bounds.lower ?? 0, bounds.upper ?? 1].map((bound) => logit(clamp(bound, 0, 1)));
  const peak = clamp(log(a).sub(log(b)), lower, upper);
  // Mirrored if need be, the peak is at most a half, and so is known to full relative precision.
  const [direction, shape, sum] = [select(peak.gt(0), -1, 1), select(peak.gt(0), b, a), a.add(b)];
  const logOdds = abs(peak).neg();
  const share = invLogit(logOdds);
  const offset = drawLogConcave(random, {
    fall(unmirrored) {
      const step = unmirrored.mul(direction);
      const growth = select(
        step.lt(1),
        log1p(share.mul(expm1(step))),
        log1pExp(logOdds.add(step)).sub(log1pExp(logOdds)),
      );
      return sum.mul(growth).sub(shape.mul(step));
    },
    slope: sum.mul(share).sub(shape),
    curvature: sum.mul(share).mul(real(1).sub(share)),
    roomBelow: peak.sub(lower),
    roomAbove: upper.sub(peak),
  });
  return strictlyInside(invLogit(peak.add(offset)));
}

/** `complement` is 1 - y. */
export function betaTails(a: Value, b: Value, y: Value, complement: Value): Tails {
  return { logCdf: logBetaI(a, b, y, complement), logCcdf: logBetaI(b, a, complement, y) };
}

export const beta: Univariate = defineUnivariate({
  arguments: { alpha: 'positive', beta: 'positive' },
  support: () => ({ lower: real(0), upper: real(1) }),
  logDensity: (y, [a, b]) =>
    a
      .sub(1)
      .mul(log(y))
      .add(b.sub(1).mul(log1m(y)))
      .sub(lbeta(a, b)),
  tails: (y, [a, b]) => betaTails(a, b, y, real(1).sub(y)),
  draw: (random, shapes) =>
    shapes.every((shape) => shape.constant === 1) ? random.uniform() : strictlyInside(drawShares(random, shapes)[0]),
  drawTruncated: (random, args, bounds) =>
    drawPlainlyOr(
      () => beta.draw(random, args),
      bounds,
      () => drawFromPeak(random, args, bounds),
    ),
  information: ([a, b]) => [a, b].map((shape) => trigamma(shape).sub(trigamma(a.add(b)))),
});
