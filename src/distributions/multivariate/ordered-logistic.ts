/** The interval between cut points in which a logistic variate falls. */

import { clamp, real, select, sumOver, toI32, total, type Value } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { log1mExp, log1mInvLogit, logInvLogit } from '../../ir/special/index.ts';
import { logistic } from '../continuous/logistic.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate, Univariate } from '../distribution.ts';
import { isCategory } from './categorical.ts';

export type Ordinal = Multivariate<Value, readonly [Value, Vector]>;

/** An end means nothing where the category lacks it. */
interface Interval {
  readonly lower: Value;
  readonly upper: Value;
  readonly hasLower: Value;
  readonly hasUpper: Value;
}

/** `latent` takes a location and a scale. */
export function defineOrdinal(latent: Univariate, logMass: (eta: Value, interval: Interval) => Value): Ordinal {
  return defineMultivariate({
    variate: 'integer',
    arguments: { eta: 'real', c: 'ordered[K]' },
    supports: (y, [, cuts]) => isCategory(y, cuts.size + 1),
    logDensity(category, [eta, cuts]) {
      const y = toI32(category);
      const [lower, upper] = [2, 1].map((back) => cuts.at(clamp(y.sub(back), 0, cuts.size - 1)));
      return logMass(eta, { lower, upper, hasLower: y.gt(1), hasUpper: y.le(cuts.size) });
    },
    draw(random, [eta, cuts]) {
      const drawn = latent.draw(random, [eta, real(1)]);
      return sumOver(0, cuts.size, (k) => toI32(drawn.gt(cuts.at(k)))).add(1);
    },
  });
}

// A difference of two inverse logits, as a product in which nothing cancels.
export const orderedLogistic: Ordinal = defineOrdinal(logistic, (eta, { lower, upper, hasLower, hasUpper }) =>
  total([
    select(hasLower, logInvLogit(eta.sub(lower)), 0),
    select(hasUpper, log1mInvLogit(eta.sub(upper)), 0),
    log1mExp(select(hasLower.and(hasUpper), lower.sub(upper), -Infinity)),
  ]),
);
