/** The Dirichlet distribution on a simplex. */

import { exp, forRange, inverse, localArray, log, maxOver, sumOver, toReal } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { lgamma } from '../../ir/special/index.ts';
import { sumOf } from '../constraints.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { aboveZero, drawLogGamma } from '../draws/gamma.ts';

export const dirichlet: Multivariate<Vector, readonly [Vector]> = defineMultivariate({
  variate: 'simplex[K]',
  arguments: { alpha: 'positive[K]' },
  logDensity(y, [alpha]) {
    const normaliser = lgamma(sumOf(alpha)).sub(sumOver(0, alpha.size, (k) => lgamma(alpha.at(k))));
    return normaliser.add(
      sumOver(0, alpha.size, (k) =>
        alpha
          .at(k)
          .sub(1)
          .mul(log(y.at(k))),
      ),
    );
  },
  draw(random, [{ size, at }]) {
    const logs = localArray(size);
    forRange(0, size, (k) => logs.set(k, drawLogGamma(random, toReal(at(k)))));
    const drawn = logs.snapshot();
    const largest = maxOver(0, size, drawn);
    const weights: Vector = { size, at: (k) => exp(drawn(k).sub(largest)) };
    const scale = inverse(sumOf(weights));
    return { size, at: (k) => aboveZero(weights.at(k).mul(scale)) };
  },
});
