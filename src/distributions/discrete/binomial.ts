/** The successes in a number of trials, by the chance of each or the logit of that. */

import { i32, log, real, type Value } from '../../ir/index.ts';
import { invLogit, lchoose, log1m, log1mInvLogit, logInvLogit } from '../../ir/special/index.ts';
import { betaTails } from '../continuous/beta.ts';
import { defineUnivariate } from '../define.ts';
import type { Bounds, Univariate } from '../distribution.ts';
import { drawBinomial } from '../draws/counts.ts';

export const SUCCESSES = {
  discrete: true,
  support: ([trials]: readonly Value[]): Required<Bounds> => ({ lower: i32(0), upper: trials }),
};

const logMass = (y: Value, trials: Value, logSuccess: Value, logFailure: Value): Value =>
  lchoose(trials, y).add(y.mul(logSuccess)).add(trials.sub(y).mul(logFailure));

export const binomial: Univariate = defineUnivariate({
  ...SUCCESSES,
  arguments: { N: 'count', theta: 'probability' },
  logDensity: (y, [trials, theta]) => logMass(y, trials, log(theta), log1m(theta)),
  tails: (y, [trials, theta]) => betaTails(trials.sub(y), y.add(1), real(1).sub(theta), theta),
  draw: (random, [trials, theta]) => drawBinomial(random, trials, theta),
  information: ([trials, theta]) => [undefined, trials.div(theta.mul(real(1).sub(theta)))],
});

export const binomialLogit: Univariate = defineUnivariate({
  ...SUCCESSES,
  arguments: { N: 'count', alpha: 'real' },
  logDensity: (y, [trials, alpha]) => logMass(y, trials, logInvLogit(alpha), log1mInvLogit(alpha)),
  tails: (y, [trials, alpha]) => betaTails(trials.sub(y), y.add(1), invLogit(alpha.neg()), invLogit(alpha)),
  draw: (random, [trials, alpha]) => drawBinomial(random, trials, invLogit(alpha), invLogit(alpha.neg())),
  information: ([trials, alpha]) => [undefined, invLogit(alpha).mul(invLogit(alpha.neg())).mul(trials)],
});
