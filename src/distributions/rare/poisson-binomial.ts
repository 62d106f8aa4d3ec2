/** The successes in trials that each have a chance of their own. */

import { forRange, i32, localArray, log, max, select, toI32, type Value, variable } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';
import { log1m, log1mExp, logSumExp, logSumExpOver } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import { isWithin, type Multivariate } from '../distribution.ts';

/** The log mass of every count, by adding one trial at a time. */
function logMasses({ size, at }: Vector): Vector['at'] {
  const masses = localArray(size + 1);
  forRange(0, size + 1, (count) => masses.set(count, select(count.eq(0), 0, -Infinity)));
  forRange(0, size, (trial) => {
    const [success, failure] = [log(at(trial)), log1m(at(trial))];
    const fewer = variable(-Infinity);
    forRange(0, size + 1, (count) => {
      const before = masses.get(count);
      masses.set(count, max(logSumExp(before.add(failure), fewer.get().add(success)), -Infinity));
      fewer.set(before);
    });
  });
  return masses.snapshot();
}

export const poissonBinomial: Multivariate<Value, readonly [Vector]> = defineMultivariate({
  variate: 'count',
  arguments: { theta: 'probability[N]' },
  supports: (y, [theta]) => y.le(theta.size),
  logDensity: (y, [theta]) => logMasses(theta)(toI32(y)),
  logMassBetween([theta], bounds) {
    const masses = logMasses(theta);
    const logSum = (wanted: (count: Value) => Value): Value =>
      logSumExpOver(0, theta.size + 1, (count) => select(wanted(count), masses(count), -Infinity));
    const within = logSum((count) => isWithin(count, bounds));
    return select(within.lt(-Math.LN2), within, log1mExp(logSum((count) => isWithin(count, bounds).not())));
  },
  draw(random, [{ size, at }]) {
    const successes = variable(i32(0));
    forRange(0, size, (trial) => successes.add(toI32(random.uniform().lt(at(trial)))));
    return successes.get();
  },
});
