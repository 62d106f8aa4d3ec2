/** Products of powers: the monomials of the normal form. */

import { exp, inverse, isCall, real, sqrt, square, total, type Value } from '../../ir/index.ts';
import { pow } from '../../ir/special/index.ts';
import type { Predicate } from './inspect.ts';

/** Only an atom that cannot be negative has a fractional exponent. */
export interface Product {
  readonly coefficient: number;
  readonly powers: ReadonlyMap<Value, number>;
}

export const numeric = (coefficient: number): Product => ({ coefficient, powers: new Map() });
export const atomic = (atom: Value): Product => ({ coefficient: 1, powers: new Map([[atom, 1]]) });
export const atomsOf = ({ powers }: Product): Value[] => [...powers.keys()];

export function times(first: Product, second: Product): Product {
  const powers = new Map(first.powers);
  for (const [atom, exponent] of second.powers) {
    const sum = (powers.get(atom) ?? 0) + exponent;
    if (sum === 0) powers.delete(atom);
    else powers.set(atom, sum);
  }
  return { coefficient: first.coefficient * second.coefficient, powers };
}

export function raised({ coefficient, powers }: Product, exponent: number): Product {
  return {
    coefficient: coefficient ** exponent,
    powers: new Map([...powers].map(([atom, inner]) => [atom, inner * exponent])),
  };
}

/** The chosen atoms, and the others with the coefficient. */
export function separate({ coefficient, powers }: Product, chosen: Predicate): [Product, Product] {
  const entries = [...powers];
  return [
    { coefficient: 1, powers: new Map(entries.filter(([atom]) => chosen(atom))) },
    { coefficient, powers: new Map(entries.filter(([atom]) => !chosen(atom))) },
  ];
}

/** Equal for products that differ in their coefficients only. */
export const keyOf = ({ powers }: Product): string =>
  String([...powers].map(([atom, exponent]) => `${atom.id}^${exponent}`).sort());

/** Data is multiplied first, so that it is staged as one table, and then what varies in the fewest loops. */
export function multiplied({ coefficient, powers }: Product): Value {
  return [...powers]
    .sort(([a], [b]) => a.binding - b.binding || a.freeIndices.length - b.freeIndices.length || a.id - b.id)
    .reduce((result, [atom, exponent]) => result.mul(power(atom, exponent)), real(coefficient));
}

export function summed(products: readonly Product[]): Value {
  const totalWithSign = (sign: number): Value =>
    total(
      products
        .filter(({ coefficient }) => Math.sign(coefficient) === sign)
        .map((product) => multiplied(times(product, numeric(sign)))),
    );
  return totalWithSign(1).sub(totalWithSign(-1));
}

export function power(base: Value, exponent: number): Value {
  if (exponent === 1) return base;
  if (isCall(base, exp)) return exp(base.args[0].mul(exponent));
  if (exponent === 0.5) return sqrt(base);
  if (exponent === -0.5) return inverse(sqrt(base));
  if (!Number.isInteger(exponent)) return pow(base, exponent);
  if (exponent < 0) return power(inverse(base), -exponent);
  return exponent % 2 === 0 ? square(power(base, exponent / 2)) : base.mul(power(base, exponent - 1));
}
