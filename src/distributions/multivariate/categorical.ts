/** One of several categories, by their probabilities or the logs of their weights. */

import { bool, exp, forRange, i32, log, maxOver, select, toI32, type Value, variable } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import type { Random } from '../../ir/random/index.ts';
import { logSumExpOver } from '../../ir/special/index.ts';
import { sumOf } from '../constraints.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';

/** Categories count from 1. */
export const isCategory = (y: Value, count: number): Value => y.ge(1).and(y.le(count));

/** A category of weight zero is never drawn, however the sums round. */
function drawCategory(random: Random, weights: Vector): Value {
  const wanted = random.uniform().mul(sumOf(weights));
  const [before, chosen] = [0, i32(0)].map(variable);
  forRange(0, weights.size, (k) => {
    chosen.set(select(weights.at(k).gt(0).and(before.get().le(wanted)), k, chosen.get()));
    before.add(weights.at(k));
  });
  return chosen.get().add(1);
}

export const categorical: Multivariate<Value, readonly [Vector]> = defineMultivariate({
  variate: 'integer',
  arguments: { theta: 'simplex[K]' },
  supports: (y, [theta]) => isCategory(y, theta.size),
  logDensity: (y, [theta]) => log(theta.at(toI32(y).sub(1))),
  draw: (random, [theta]) => drawCategory(random, theta),
});

export const categoricalLogit: Multivariate<Value, readonly [Vector]> = defineMultivariate({
  variate: 'integer',
  arguments: { beta: 'real[K]' },
  consistent: ([beta]) => bool(beta.size > 0),
  supports: (y, [beta]) => isCategory(y, beta.size),
  logDensity: (y, [beta]) => beta.at(toI32(y).sub(1)).sub(logSumExpOver(0, beta.size, beta.at)),
  draw(random, [{ size, at }]) {
    const largest = maxOver(0, size, at);
    return drawCategory(random, { size, at: (k) => exp(at(k).sub(largest)) });
  },
});
