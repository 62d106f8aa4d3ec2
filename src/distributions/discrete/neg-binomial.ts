/** A Poisson whose rate is drawn from a gamma, in Stan's three parameterisations. */

import { exp, inverse, log, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { invLogit, lgamma, log1mInvLogit, log1p, logInvLogit, logRising } from '../../ir/special/index.ts';
import { betaTails } from '../continuous/beta.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { drawPoisson } from '../draws/counts.ts';
import { drawGamma } from '../draws/gamma.ts';
import type { Tails } from '../tails.ts';
import { COUNTS } from './poisson.ts';

const logCoefficient = (y: Value, shape: Value): Value => logRising(shape, y).sub(lgamma(y.add(1)));

/** `scale` is that of the gamma: the mean divided by the shape. */
const tailsOf = (y: Value, shape: Value, scale: Value): Tails =>
  betaTails(shape, y.add(1), inverse(scale.add(1)), scale.div(scale.add(1)));

const drawMixture = (random: Random, shape: Value, scale: Value): Value =>
  drawPoisson(random, drawGamma(random, shape).mul(scale));

export const negBinomial: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { alpha: 'positive', beta: 'positive' },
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
  logDensity: (y, [mu, phi]) =>
    logCoefficient(y, phi)
      .add(y.mul(log(mu).sub(log(phi))))
      .sub(y.add(phi).mul(log1p(mu.mul(inverse(phi))))),
  tails: (y, [mu, phi]) => tailsOf(y, phi, mu.div(phi)),
  draw: (random, [mu, phi]) => drawMixture(random, phi, mu.div(phi)),
  information: ([mu, phi]) => [phi.div(mu.mul(mu.add(phi))), undefined],
});

export const negBinomial2Log: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { eta: 'real', phi: 'positive' },
  logDensity(y, [eta, phi]) {
    const logScale = eta.sub(log(phi));
    return logCoefficient(y, phi)
      .add(y.mul(logInvLogit(logScale)))
      .add(phi.mul(log1mInvLogit(logScale)));
  },
  tails: (y, [eta, phi]) => tailsOf(y, phi, exp(eta).div(phi)),
  draw: (random, [eta, phi]) => drawMixture(random, phi, exp(eta).div(phi)),
  information: ([eta, phi]) => [phi.mul(invLogit(eta.sub(log(phi)))), undefined],
});
