/** Brings an expression into a sum of products. Every step is an identity wherever the known signs hold. */

import {
  exp,
  isCall,
  isPrimitive,
  log,
  logOfPositive,
  real,
  sqrt,
  square,
  substitute,
  type Value,
} from '../../ir/index.ts';
import { pow } from '../../ir/special/index.ts';
import { isData, isReduction, type Predicate } from './inspect.ts';
import { atomic, atomsOf, keyOf, multiplied, numeric, type Product, raised, separate, times } from './product.ts';
import type { Signs } from './signs.ts';

/** Whether to multiply out a sum, given the other atoms of its product. */
export type Opens = (sum: Value, beside: readonly Value[]) => boolean;

/** Past this many products an expression is left whole, which bounds the work. */
const MAX_PRODUCTS = 4096;
/** The longest sum, such as a row of a matrix times a vector, that is written out term by term. */
export const LONGEST_WRITTEN_SUM = 40;

export const isLog: Predicate = (value) => isCall(value, log) || isCall(value, logOfPositive);

export class NormalForm {
  private readonly factored = new Map<Value, Product>();

  constructor(readonly signs: Signs) {}

  /** The value as one product. Sums, and whatever depends on data alone, stay whole. */
  factor(value: Value): Product {
    let product = this.factored.get(value);
    if (!product) {
      product = this.factorOnce(value);
      if (!product || !Number.isFinite(product.coefficient)) product = atomic(value);
      this.factored.set(value, product);
    }
    return product;
  }

  /** Products that add up to the value, with like ones merged. Logarithms of products are always taken apart. */
  expand(value: Value, opens: Opens): Product[] {
    const merged = new Map<string, Product>();
    const pending = [this.factor(value)];
    for (let product = pending.pop(), steps = 0; product; product = pending.pop(), steps++) {
      if (steps > MAX_PRODUCTS) return [atomic(value)];
      const parts = this.open(product, opens);
      if (parts) pending.push(...parts.toReversed());
      else {
        const key = keyOf(product);
        merged.set(key, { ...product, coefficient: product.coefficient + (merged.get(key)?.coefficient ?? 0) });
      }
    }
    return [...merged.values()].filter(({ coefficient }) => coefficient !== 0);
  }

  private factorOnce(value: Value): Product | undefined {
    if (value.constant !== undefined) return numeric(value.constant);
    if (isData(value)) return undefined;
    const [first, second] = value.args;
    if (isPrimitive(value, 'neg')) return times(numeric(-1), this.factor(first));
    if (isPrimitive(value, 'mul')) return times(this.factor(first), this.factor(second));
    if (isPrimitive(value, 'div')) return times(this.factor(first), raised(this.factor(second), -1));
    if (isCall(value, square)) return raised(this.factor(first), 2);
    if (isCall(value, exp)) {
      // exp(u) and exp(-u) become powers of one atom, so that they cancel.
      const { coefficient, powers } = this.factor(first);
      return coefficient === 1 || coefficient === 0
        ? undefined
        : raised(atomic(exp(multiplied({ coefficient: 1, powers }))), coefficient);
    }
    if (isCall(value, sqrt)) return this.root(first, 0.5, sqrt);
    if (!isCall(value, pow) || !second.constant) return undefined;
    if (Number.isInteger(second.constant)) return raised(this.factor(first), second.constant);
    return this.root(first, second.constant, (base) => pow(base, second));
  }

  /** A fractional power passes to the factors that cannot be negative. */
  private root(base: Value, exponent: number, ofRest: (rest: Value) => Value): Product {
    const [known, rest] = this.splitBySign(base);
    const outside = raised(known, exponent);
    if (rest.constant === 1) return outside;
    return times(outside, this.signs.isNonnegative(base) ? raised(atomic(rest), exponent) : atomic(ofRest(rest)));
  }

  /** The factors that cannot be negative, and the product of the others. */
  private splitBySign(value: Value): [Product, Value] {
    const [known, { coefficient, powers }] = separate(this.factor(value), (atom) => this.signs.isNonnegative(atom));
    const rest = multiplied({ coefficient: Math.sign(coefficient), powers });
    return [times(known, numeric(Math.abs(coefficient) || 1)), rest];
  }

  /** Multiplies out one factor, if any may be. */
  private open(product: Product, opens: Opens): Product[] | undefined {
    const atoms = atomsOf(product);
    const linear = atoms.filter((atom) => product.powers.get(atom) === 1 && !isData(atom));
    const distribute = (atom: Value, parts: readonly Product[]): Product[] => {
      const rest = times(product, raised(atomic(atom), -1));
      return parts.map((part) => times(rest, part));
    };
    for (const atom of linear.filter(isLog)) {
      const parts = this.partsOfLog(atom.args[0]);
      if (parts) return distribute(atom, parts);
    }
    const others = (atom: Value): Value[] => atoms.filter((other) => other !== atom);
    const sums = linear.filter((atom) => isSum(atom) && opens(atom, others(atom)));
    // Multiplying out (x - a)(y - b) would trade two small differences for four large products that cancel.
    return sums.length === 1 ? distribute(sums[0], this.partsOfSum(sums[0])) : undefined;
  }

  private partsOfLog(argument: Value): Product[] | undefined {
    const [known, rest] = this.splitBySign(argument);
    const exponents = [...known.powers.values()];
    const isWhole = exponents.length === 0 || (exponents.length === 1 && exponents[0] === 1 && rest.constant === 1);
    if (isWhole && known.coefficient === 1) return undefined;
    const logs = [...known.powers].map(([atom, exponent]) => times(numeric(exponent), this.factor(log(atom))));
    return [...logs, this.factor(log(real(known.coefficient))), this.factor(log(rest))];
  }

  private partsOfSum(sum: Value): Product[] {
    const [first, second] = sum.args;
    if (isPrimitive(sum, 'add')) return [this.factor(first), this.factor(second)];
    if (isPrimitive(sum, 'sub')) return [this.factor(first), times(numeric(-1), this.factor(second))];
    const length = writtenLength(sum);
    return Array.from({ length }, (_, iteration) =>
      this.factor(substitute(second, first, first.args[0].add(iteration))),
    );
  }
}

function writtenLength(sum: Value): number {
  const [from, to] = sum.args[0].args;
  return to.sub(from).constant ?? Infinity;
}

function isSum(value: Value): boolean {
  if (isReduction(value, 'add')) return writtenLength(value) <= LONGEST_WRITTEN_SUM;
  return isPrimitive(value, 'add') || isPrimitive(value, 'sub');
}
