/** The distribution whose log is logistic, by its median and shape. */

import { exp, inverse, log, real, type Value } from '../../ir/index.ts';
import { logInvLogit } from '../../ir/special/index.ts';
import { logistic } from '../continuous/logistic.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';

const onLogScale = ([alpha, beta]: readonly Value[]): Value[] => [log(alpha), inverse(beta)];

export const loglogistic: Univariate = defineUnivariate({
  arguments: { alpha: 'positive', beta: 'positive' },
  support: () => ({ lower: real(0) }),
  openBelow: true,
  logDensity: (y, args) => logistic.logDensity(log(y), onLogScale(args)).sub(log(y)),
  tails(y, [alpha, beta]) {
    const logOdds = beta.mul(log(y.div(alpha)));
    return { logCdf: logInvLogit(logOdds), logCcdf: logInvLogit(logOdds.neg()) };
  },
  quantile: ({ logCdf, logCcdf }, [alpha, beta]) => aboveZero(exp(log(alpha).add(logCdf.sub(logCcdf).div(beta)))),
});
