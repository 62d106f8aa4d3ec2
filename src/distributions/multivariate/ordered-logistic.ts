/** The interval between cut points in which a logistic variate falls. */

import { allOver, clamp, real, select, sumOver, toI32, total, type Value } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { log1mExp, log1mInvLogit, logInvLogit } from '../../ir/special/index.ts';
import { logistic } from '../continuous/logistic.ts';
import type { Multivariate } from '../distribution.ts';
import { isCategory } from './checks.ts';

export const orderedLogistic: Multivariate<Value, readonly [Value, Vector]> = {
  kind: 'multivariate',
  argumentNames: ['eta', 'c'],
  argumentRanks: ['scalar', 'vector'],
  variateRank: 'scalar',
  discrete: true,
  valid: ([, cuts]) => allOver(1, cuts.size, (k) => cuts.at(k.sub(1)).lt(cuts.at(k))),
  inside: (y, args) => orderedLogistic.valid(args).and(isCategory(y, args[1].size + 1)),
  logDensity(category, [eta, cuts]) {
    const y = toI32(category);
    const [hasLower, hasUpper] = [y.gt(1), y.le(cuts.size)];
    const [lower, upper] = [2, 1].map((back) => cuts.at(clamp(y.sub(back), 0, cuts.size - 1)));
    // A difference of two inverse logits, as a product in which nothing cancels.
    return total([
      select(hasLower, logInvLogit(eta.sub(lower)), 0),
      select(hasUpper, log1mInvLogit(eta.sub(upper)), 0),
      log1mExp(select(hasLower.and(hasUpper), lower.sub(upper), -Infinity)),
    ]);
  },
  draw(random, [eta, cuts]) {
    const latent = logistic.draw(random, [eta, real(1)]);
    return sumOver(0, cuts.size, (k) => toI32(latent.gt(cuts.at(k)))).add(1);
  },
};
