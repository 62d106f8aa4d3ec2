/** Turns one random word into a uniform or a normal draw. Both precisions give the same draw, up to rounding. */

import { abs, byPrecision, logOfPositive, min, select, toI32, toReal } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { NORMAL_QUANTILE } from '../special/coefficients.ts';
import { fitted } from '../special/polynomial.ts';
import { apply, real, type Value } from '../value.ts';

/** The largest number below 1. */
export const belowOne = (): Value => byPrecision(1 - 2 ** -24, 1 - 2 ** -53);

/** Strictly inside (0, 1). The smallest is 2^-33, in f32 too. */
export function uniformFrom(word: Value): Value {
  return min(
    toReal(word)
      .add(0.5)
      .mul(2 ** -32),
    belowOne(),
  );
}

/** The normal deviate that has the argument's sign, and its magnitude as the probability of the two tails. */
const fromSignedTail: IrFunction = defineFunction({
  name: 'normalFromSignedTail',
  body([signed], { precision }) {
    const tail = abs(signed);
    const central = select(signed.lt(0), -1, 1).sub(signed);
    // The change of variable is Giles's (2010); the root makes one polynomial serve the centre and the tails.
    const depth = real(4).sub(logOfPositive(tail.mul(real(2).sub(tail))));
    return central.mul(fitted(NORMAL_QUANTILE, apply('sqrt', 'real', [depth]), precision));
  },
  partials: () => [undefined],
});

/** Uniform on (-1, 1) and never zero, with all 32 bits near zero: that is where a symmetric draw puts its two tails. */
export function signedUniform(word: Value): Value {
  return toReal(toI32(word))
    .add(0.5)
    .mul(2 ** -31);
}

/** It reaches ±6.33. */
export const normalFrom = (word: Value): Value => fromSignedTail(signedUniform(word));
