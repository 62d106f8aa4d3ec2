/** The interval between cut points in which a normal variate falls. */

import { select } from '../../ir/index.ts';
import { logDiffExp, logPhi } from '../../ir/special/index.ts';
import { normal } from '../continuous/normal.ts';
import { defineOrdinal, type Ordinal } from '../multivariate/ordered-logistic.ts';

export const orderedProbit: Ordinal = defineOrdinal(normal, (eta, { lower, upper, hasLower, hasUpper }) => {
  const [from, to] = [select(hasLower, lower.sub(eta), -Infinity), select(hasUpper, upper.sub(eta), Infinity)];
  // Mirrored into the lower half, the interval is a difference of two small tails.
  const isHigh = from.gt(to.neg());
  return logDiffExp(logPhi(select(isHigh, from.neg(), to)), logPhi(select(isHigh, to.neg(), from)));
});
