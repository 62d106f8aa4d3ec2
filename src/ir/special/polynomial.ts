/** Evaluates the polynomials that special functions are made of. */

import type { Precision } from '../primitives.ts';
import { real, type Value } from '../value.ts';

/** Coefficients in x - centre for each precision, lowest power first. */
export interface Fit extends Readonly<Record<Precision, readonly number[]>> {
  readonly centre: number;
}

/** Beyond this, even and odd powers get a chain each: one more product halves the latency. */
const LONGEST_CHAIN = 6;

/** The coefficients have the lowest power first. */
export function polynomial(x: Value, coefficients: readonly number[]): Value {
  if (coefficients.length <= LONGEST_CHAIN)
    return coefficients.reduceRight((sum, next) => sum.mul(x).add(next), real(0));
  const [even, odd] = [0, 1].map((parity) => coefficients.filter((_, power) => power % 2 === parity));
  return polynomial(x.mul(x), even).add(polynomial(x.mul(x), odd).mul(x));
}

export const fitted = (fit: Fit, x: Value, precision: Precision): Value =>
  polynomial(x.sub(fit.centre), fit[precision]);

export const factorial = (n: number): number => (n <= 1 ? 1 : n * factorial(n - 1));

/** The first terms of a power series. */
export function series(x: Value, terms: number, coefficient: (power: number) => number): Value {
  return polynomial(
    x,
    Array.from({ length: terms }, (_, power) => coefficient(power)),
  );
}
