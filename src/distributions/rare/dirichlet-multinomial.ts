/** A multinomial whose chances are drawn from a Dirichlet distribution. */

import { sumOver, toReal, type Value } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { lgamma, logRising } from '../../ir/special/index.ts';
import { sumOf } from '../constraints.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { dirichlet } from '../multivariate/dirichlet.ts';
import { multinomial } from '../multivariate/multinomial.ts';

export const dirichletMultinomial: Multivariate<Vector, readonly [Vector]> = defineMultivariate({
  variate: 'count[K]',
  arguments: { alpha: 'positive[K]' },
  logDensity(y, [alpha]) {
    const logWays = (shape: Value, count: Value): Value => logRising(shape, count).sub(lgamma(toReal(count).add(1)));
    const trials = sumOver(0, y.size, (k) => toReal(y.at(k)));
    return sumOver(0, y.size, (k) => logWays(alpha.at(k), y.at(k))).sub(logWays(sumOf(alpha), trials));
  },
  draw: (random, args, trials) => multinomial.draw(random, [dirichlet.draw(random, args)], trials),
});
