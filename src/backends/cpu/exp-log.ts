/** Vector exp and log, good to about 2 ulp wherever the result is a normal number. Neither makes a denormal. */

import type { Precision } from '../../ir/index.ts';
import { type Assembler, bitsOf, type Expression } from './assembler.ts';
import { F32X4, F64X2, I32X4, I64X2, V128 } from './wasm.ts';

/**
 * The polynomials are Chebyshev fits (mpmath's `chebyfit`), lowest power first:
 * - `exp` to (exp(r) - 1 - r) / r² for |r| ≤ log(2) / 2;
 * - `log` to (2 atanh(s) / s - 2) / s² as a function of s², for |s| ≤ 3 - 2√2.
 * `ln2` is split so that a whole exponent times its first part is exact.
 */
const FORMATS = {
  f32: {
    bytes: 4,
    mantissaBits: 23,
    real: F32X4,
    integer: I32X4,
    ln2: [2839 / 2 ** 12, 3.1946184945309415e-5],
    exp: [0.5, 0.16666576, 0.041666552, 0.008363233, 0.001392625],
    log: [0.66666687, 0.3998878, 0.2957995],
  },
  f64: {
    bytes: 8,
    mantissaBits: 52,
    real: F64X2,
    integer: I64X2,
    ln2: [2977044472 / 2 ** 32, -4.2009150726810846e-11],
    exp: [
      0.5000000000000001, 0.16666666666666669, 0.041666666666623824, 0.008333333333330039, 0.0013888888917367081,
      0.00019841269863171557, 2.4801521057868204e-5, 2.7557268276905696e-6, 2.7620201591031547e-7,
      2.5100472505694996e-8,
    ],
    log: [
      0.666666666666667, 0.39999999999899505, 0.28571428625975487, 0.2222221113479508, 0.18182889125261723,
      0.15331721600556042, 0.14616449685043406,
    ],
  },
};

/** Each step is taken for all parts before the next, so that the processor overlaps their latencies. */
function arithmetic(code: Assembler, precision: Precision, parts: number) {
  const { real, bytes } = FORMATS[precision];
  const hold = (value: Expression): Expression => code.hold(value, parts);
  const constant = (value: number | bigint): Expression => code.splat(value, bytes);
  const [add, sub, mul, div] = [real.add, real.sub, real.mul, real.div].map(
    (opcode) => (a: Expression, b: Expression) => hold(code.apply(opcode, a, b)),
  );
  const polynomial = (x: Expression, [first, ...rest]: readonly number[]): Expression =>
    rest.length === 0 ? constant(first) : add(mul(polynomial(x, rest), x), constant(first));
  return { hold, constant, add, sub, mul, div, polynomial };
}

/** exp(x) = 2^n exp(r), with n whole and r = x - n log(2) small. */
function exp(code: Assembler, precision: Precision, x: Expression, parts: number): Expression {
  const { mantissaBits, integer, ln2, exp: coefficients } = FORMATS[precision];
  const { constant, add, sub, mul, polynomial } = arithmetic(code, precision, parts);
  // Adding this rounds to a whole number, and leaves it in the low bits.
  const shifter = constant(1.5 * 2 ** mantissaBits);
  const shifted = add(mul(x, constant(Math.LOG2E)), shifter);
  const n = sub(shifted, shifter);
  const r = sub(sub(x, mul(n, constant(ln2[0]))), mul(n, constant(ln2[1])));
  const square = mul(r, r);
  // Even and odd powers apart: two short chains in place of a long one.
  const [even, odd] = [0, 1].map((parity) => coefficients.filter((_, power) => power % 2 === parity));
  const tail = add(polynomial(square, even), mul(polynomial(square, odd), r));
  const power = add(add(mul(tail, square), r), constant(1));
  return code.apply(integer.add, power, code.apply(integer.shiftLeft, shifted, code.integer(mantissaBits)));
}

/** log(x) = n log(2) + log(1 + f), with 1 + f between √½ and √2, and log(1 + f) = 2 atanh(s) for s = f / (2 + f). */
function log(code: Assembler, precision: Precision, x: Expression, parts: number): Expression {
  const { bytes, mantissaBits, integer, log: coefficients } = FORMATS[precision];
  const { hold, constant, add, sub, mul, div, polynomial } = arithmetic(code, precision, parts);
  const rootHalf = bitsOf(Math.SQRT1_2, bytes);
  // An f32's exponent is taken with its sign. Nothing converts 64-bit integers, so an f64's keeps its bias.
  const moved = hold(code.apply(integer.add, x, constant((precision === 'f32' ? 0n : bitsOf(1, bytes)) - rootHalf)));
  const fraction = code.apply(V128.and, moved, constant((1n << BigInt(mantissaBits)) - 1n));
  const mantissa = hold(code.apply(integer.add, fraction, constant(rootHalf)));
  const one = constant(1);
  const f = sub(mantissa, one);
  const s = div(f, add(mantissa, one));
  const square = mul(s, s);
  // 2s = f - sf, which keeps the rounding of s out of the leading term.
  const small = sub(f, mul(s, sub(f, mul(square, polynomial(square, coefficients)))));
  const exponent = code.apply(
    precision === 'f32' ? I32X4.shiftRightSigned : I64X2.shiftRight,
    moved,
    code.integer(mantissaBits),
  );
  // A whole number in the low bits of 2^52 adds itself to it.
  const n =
    precision === 'f32'
      ? code.apply(I32X4.toF32, exponent)
      : sub(code.apply(V128.or, exponent, constant(2 ** 52)), constant(2 ** 52 + 1023));
  return add(small, mul(n, constant(Math.LN2)));
}

export const TRANSCENDENTALS = { exp, log };
export type Transcendental = keyof typeof TRANSCENDENTALS;
