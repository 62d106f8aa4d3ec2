/** The failures before r successes, when the chance of success is drawn from a beta. */

import { exp, inverse, log, max, min, select, toI32, toReal, type Value } from '../../ir/index.ts';
import { lbeta, logSumExp, logSumExpOver } from '../../ir/special/index.ts';
import { logIntegralToInfinity } from '../../ir/special/quadrature.ts';
import { drawShares } from '../continuous/beta.ts';
import { defineUnivariate } from '../define.ts';
import { COUNTS } from '../discrete/poisson.ts';
import type { Univariate } from '../distribution.ts';
import { drawPoisson } from '../draws/counts.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';
import { fromSmallerTail } from '../tails.ts';

/** It is symmetric in r and beta. With the smaller of them as r, no large terms cancel as the other grows. */
function logMass(y: Value, [r, alpha, beta]: readonly Value[]): Value {
  const [small, large] = [select(r.lt(beta), r, beta), select(r.lt(beta), beta, r)];
  const logCoefficient = log(y.add(large))
    .add(lbeta(large, y.add(1)))
    .neg();
  return logCoefficient.add(lbeta(y.add(small), alpha.add(large))).sub(lbeta(small, alpha));
}

/** After this many masses, the rest is smooth enough for Euler and Maclaurin's formula to give nine digits of the tail. */
const SUMMED = 64;
/** The integral over log y takes the masses this far, and from there on as a power law. */
const LONGEST_LOG_RATIO = 30;

/** The upper tail falls as a power, too slowly to be summed. */
function logUpperTail(y: Value, args: readonly Value[]): Value {
  const at = (count: Value): Value => logMass(count, args);
  const edge = y.add(SUMMED + 0.5);
  const rate = max(
    at(edge)
      .sub(at(edge.mul(2)))
      .mul(Math.LOG2E)
      .sub(1),
    args[1].div(args[1].add(1)),
  );
  const integral = logIntegralToInfinity(inverse(rate), (logRatio) => {
    const reached = min(logRatio, LONGEST_LOG_RATIO);
    return at(edge.mul(exp(reached)))
      .add(reached)
      .sub(logRatio.sub(reached).mul(args[1]));
  });
  // The formula's first correction is a 24th of the difference between the masses on either side of the edge.
  const weight = (k: Value): Value => select(k.lt(SUMMED), 0, select(k.eq(SUMMED), Math.log(23 / 24), -Math.log(24)));
  return logSumExp(
    logSumExpOver(1, SUMMED + 2, (k) => at(y.add(k)).add(weight(k))),
    integral.add(log(edge)),
  );
}

/** Where the upper tail is larger than this, it is the complement of the lower. */
const SMALL_TAIL = 0.01;

export const betaNegBinomial: Univariate = defineUnivariate({
  ...COUNTS,
  arguments: { r: 'positive', alpha: 'positive', beta: 'positive' },
  logDensity: logMass,
  tails(y, args) {
    const logCdf = logSumExpOver(0, toI32(y).add(1), (count) => logMass(toReal(count), args));
    const isLower = logCdf.lt(Math.log1p(-SMALL_TAIL));
    return fromSmallerTail(isLower, select(isLower, logCdf, logUpperTail(y, args)));
  },
  draw(random, [r, ...shapes]) {
    const [success, failure] = drawShares(random, shapes);
    return drawPoisson(random, drawGamma(random, r).mul(failure).div(aboveZero(success)));
  },
});
