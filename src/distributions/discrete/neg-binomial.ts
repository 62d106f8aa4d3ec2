/** A Poisson whose rate is drawn from a gamma, in Stan's three parameterisations. */

import { byPrecision, exp, inverse, isOrdinary, log, max, toReal, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import {
  invLogit,
  LARGEST_SHAPE,
  lgamma,
  log1mInvLogit,
  log1p,
  logInvLogit,
  logRising,
} from '../../ir/special/index.ts';
import { capped } from '../constraints.ts';
import { betaTails } from '../continuous/beta.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawPoisson } from '../draws/counts.ts';
import { drawGamma } from '../draws/gamma.ts';
import { atAnyShape, type Tails } from '../tails.ts';
import { COUNTS } from './poisson.ts';

const logCoefficient = (y: Value, shape: Value): Value => logRising(shape, y).sub(lgamma(y.add(1)));

/** `scale` is that of the gamma: the mean divided by the shape. */
function tailsOf(y: Value, shape: Value, scale: Value): Tails {
  const odds = scale.mul(max(shape.div(LARGEST_SHAPE), 1));
  return atAnyShape(capped(shape), (a) => betaTails(a, y.add(1), inverse(odds.add(1)), odds.div(odds.add(1))));
}

/** Below this, the dispersion matters only to the coefficient, while the mean divided by it could saturate. */
const NEGLIGIBLE_DISPERSION = { f32: 1e-20, f64: 1e-200 };
/** A larger mean counts as infinite, which Stan refuses. Saturated, it would leave its log free to raise the density. */
const LARGEST_MEAN = { f32: 1e18, f64: 1e100 };

const drawMixture = (random: Random, shape: Value, scale: Value): Value =>
  drawPoisson(random, drawGamma(random, shape).mul(scale));

export const negBinomial: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { alpha: 'positive', beta: 'positive' },
  // As in Stan, the shape must be finite. One that has saturated is out of step with beta, and would move the mean.
  consistent: ([alpha]) => isOrdinary(toReal(alpha).mul(1e-4)),
  logDensity: (y, [alpha, beta]) =>
    logCoefficient(y, alpha)
      .sub(alpha.mul(log1p(inverse(beta))))
      .sub(y.mul(log1p(beta))),
  tails: (y, [alpha, beta]) => tailsOf(y, alpha, inverse(beta)),
  draw: (random, [alpha, beta]) => drawMixture(random, alpha, inverse(beta)),
});

export const negBinomial2: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { mu: 'positive', phi: 'positive' },
  consistent: ([mu]) => mu.lt(byPrecision(LARGEST_MEAN.f32, LARGEST_MEAN.f64)),
  logDensity(y, [mu, phi]) {
    const bounded = max(capped(phi), byPrecision(NEGLIGIBLE_DISPERSION.f32, NEGLIGIBLE_DISPERSION.f64));
    return logCoefficient(y, capped(phi))
      .add(y.mul(log(mu).sub(log(bounded))))
      .sub(y.add(bounded).mul(log1p(mu.mul(inverse(bounded)))));
  },
  tails: (y, [mu, phi]) => tailsOf(y, phi, mu.div(phi)),
  draw: (random, [mu, phi]) => drawMixture(random, phi, mu.div(phi)),
  information: ([mu, phi]) => [phi.div(mu.mul(mu.add(phi))), undefined],
});

export const negBinomial2Log: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { eta: 'real', phi: 'positive' },
  logDensity(y, [eta, phi]) {
    const logScale = eta.sub(log(capped(phi)));
    return logCoefficient(y, capped(phi))
      .add(y.mul(logInvLogit(logScale)))
      .add(capped(phi).mul(log1mInvLogit(logScale)));
  },
  tails: (y, [eta, phi]) => tailsOf(y, phi, exp(eta).div(phi)),
  draw: (random, [eta, phi]) => drawMixture(random, phi, exp(eta).div(phi)),
  information: ([eta, phi]) => [capped(phi).mul(invLogit(eta.sub(log(capped(phi))))), undefined],
});
