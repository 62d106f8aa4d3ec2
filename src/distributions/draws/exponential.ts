/** Exponential variates. */

import { abs, logOfPositive, select, type Value } from '../../ir/index.ts';
import { type Random, signedUniform } from '../../ir/random/index.ts';
import { log1p } from '../../ir/special/index.ts';

/** Of unit rate. It is accurate near zero, and reaches 22.9. */
export function drawExponential(random: Random): Value {
  const signed = signedUniform(random.bits()).mul(0.5);
  return select(signed.lt(0), log1p(signed), logOfPositive(abs(signed))).neg();
}
