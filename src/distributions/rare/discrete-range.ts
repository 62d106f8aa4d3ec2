/** The uniform distribution on the integers from l to u. */

import { log, repeatUntil, toI32, toReal, toU32, u32, type Value, variable } from '../../ir/index.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { fromEitherTail } from '../tails.ts';

/** At least half of all words are accepted, so this many attempts never all fail. */
const MAX_ATTEMPTS = 64;

const logCount = (first: Value, last: Value): Value => log(toReal(last).sub(first).add(1));

export const discreteRange: Univariate = defineUnivariate({
  discrete: true,
  arguments: { l: 'integer', u: 'integer' },
  consistent: ([first, last]) => first.le(last),
  support: ([first, last]) => ({ lower: first, upper: last }),
  logDensity: (_, [first, last]) => logCount(first, last).neg(),
  tails: (y, [first, last]) =>
    fromEitherTail({
      logCdf: logCount(first, y).sub(logCount(first, last)),
      logCcdf: logCount(y.add(1), last).sub(logCount(first, last)),
    }),
  draw(random, [first, last]) {
    const count = toU32(last).sub(toU32(first)).add(1);
    const offset = variable(u32(0));
    repeatUntil(MAX_ATTEMPTS, () => {
      const word = random.bits();
      offset.set(word.rem(count));
      // The last run of words is short, and would favour the small offsets.
      return word.sub(offset.get()).le(u32(0).sub(count));
    });
    return toI32(toU32(first).add(offset.get()));
  },
});
