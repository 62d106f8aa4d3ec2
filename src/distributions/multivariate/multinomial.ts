/** The counts of several categories in a number of trials. */

import { forRange, i32, localArray, log, sumOver, toReal, variable } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { lgamma } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { drawBinomial } from '../draws/counts.ts';
import { aboveZero } from '../draws/gamma.ts';

export const multinomial: Multivariate<Vector, readonly [Vector]> = defineMultivariate({
  variate: 'count[K]',
  arguments: { theta: 'simplex[K]' },
  logDensity(y, [theta]) {
    const coefficient = lgamma(sumOver(0, y.size, (k) => toReal(y.at(k))).add(1)).sub(
      sumOver(0, y.size, (k) => lgamma(toReal(y.at(k)).add(1))),
    );
    return coefficient.add(sumOver(0, y.size, (k) => y.at(k).mul(log(theta.at(k)))));
  },
  draw(random, [{ size, at }], trials) {
    if (!trials) throw new TypeError('a multinomial draw needs its number of trials');
    // Going backward, each category shares what is left with those before it, whose mass is a sum and not a difference.
    const [earlier, running] = [localArray(size), variable(0)];
    forRange(0, size, (k) => {
      earlier.set(k, running.get());
      running.add(at(k));
    });
    const [counts, left] = [localArray(size, 'i32'), variable(trials)];
    forRange(0, size, (iteration) => {
      const k = i32(size - 1).sub(iteration);
      const others = earlier.get(k);
      const whole = aboveZero(others.add(at(k)));
      counts.set(k, drawBinomial(random, left.get(), at(k).div(whole), others.div(whole)));
      left.add(counts.get(k).neg());
    });
    return { size, at: counts.snapshot() };
  },
});
