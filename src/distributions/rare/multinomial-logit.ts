/** The counts of several categories in a number of trials, by the logs of their weights. */

import { exp, maxOver } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { logSumExpOver } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { multinomial } from '../multivariate/multinomial.ts';

export const multinomialLogit: Multivariate<Vector, readonly [Vector]> = defineMultivariate({
  variate: 'count[K]',
  arguments: { gamma: 'real[K]' },
  logDensity(y, [{ size, at }]) {
    const logTotal = logSumExpOver(0, size, at);
    // The log of each exponential is simplified away.
    return multinomial.logDensity(y, [{ size, at: (k) => exp(at(k).sub(logTotal)) }]);
  },
  draw(random, [{ size, at }], trials) {
    const largest = maxOver(0, size, at);
    return multinomial.draw(random, [{ size, at: (k) => exp(at(k).sub(largest)) }], trials);
  },
});
