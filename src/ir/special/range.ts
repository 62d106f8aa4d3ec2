/** Keeps the intermediate results of special functions within range. */

import { clamp, logOfPositive, max, select } from '../elementary.ts';
import { HUGE, type Target, TINY } from '../primitives.ts';
import type { Value } from '../value.ts';

/** Within ±HUGE where an overflow would be indeterminate, which leaves room for a factor of a hundred million. */
export function bounded(x: Value, { precision, finiteOnly }: Target): Value {
  return finiteOnly ? clamp(x, -HUGE[precision], HUGE[precision]) : x;
}

/** A log that stops at that of TINY, so that it can be multiplied by anything bounded. */
export const modestLog = (x: Value, { precision }: Target): Value => logOfPositive(max(x, TINY[precision]));

/** The magnitude, negated where `x` is negative. */
export const withSignOf = (x: Value, magnitude: Value): Value => select(x.lt(0), magnitude.neg(), magnitude);
