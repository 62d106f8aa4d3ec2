/** Finds what a model multiplies standardized effects by, as in `mu + tau * z[j]` or `L * z[j]`. */

import { i32, isPrimitive, real, substitute, total, type Value } from '../../ir/index.ts';
import { LARGEST_UNROLLED } from '../../ir/linear-algebra.ts';
import { isData, isReduction, maxIterations, type Predicate, partsOf } from '../algebra/inspect.ts';
import { NormalForm } from '../algebra/normal-form.ts';
import { atomsOf, keyOf, multiplied, type Product, separate } from '../algebra/product.ts';
import { Signs } from '../algebra/signs.ts';
import type { Parameter } from '../model.ts';
import { type Subscript, subscriptOf } from './elements.ts';

/** The model uses `offset + multiplier × element`, where the offset is made of earlier elements of the same group. */
export interface Use {
  readonly parameter: Parameter;
  readonly position: Value;
  readonly multiplier: Value;
  readonly offset: Value;
}

interface Addend {
  /** A load from one of the parameters. */
  readonly element: Value;
  readonly coefficient: Value;
}

/** `all` are the model's parameters. */
export function usesOf(parameters: readonly Parameter[], roots: readonly Value[], all: readonly Parameter[]): Use[] {
  const orderOf = ({ node }: Value): number =>
    parameters.findIndex(({ symbol }) => node.kind === 'load' && node.memory === symbol);
  const isIn: Predicate = ({ symbols }) => parameters.some(({ symbol }) => symbols.includes(symbol));
  const form = new NormalForm(new Signs([]));

  return linearParts(roots, isIn).flatMap((addends) => {
    // The elements of one group that meet the same predictor make up one effect.
    const effects = new Map<string, (Addend & Subscript)[]>();
    for (const { element, coefficient } of addends) {
      const subscript = subscriptOf(element.args[0]);
      const product = form.factor(coefficient);
      if (!subscript || atomsOf(product).some((atom) => isAboveDiagonal(atom, all))) continue;
      const labels = [...subscript.strides.keys()];
      const [predictor, loading] = splitByRows(product, labels);
      const key = `${labels.map(({ id }) => id).sort()} ${keyOf(predictor)}`;
      effects.set(key, [...(effects.get(key) ?? []), { ...subscript, element, coefficient: multiplied(loading) }]);
    }
    return [...effects.values()].map((members): Use => {
      const [last, ...earlier] = members.sort((a, b) => orderOf(b.element) - orderOf(a.element) || b.offset - a.offset);
      return {
        parameter: parameters[orderOf(last.element)],
        position: last.element.args[0],
        multiplier: last.coefficient,
        offset: total(earlier.map(({ element, coefficient }) => coefficient.mul(element))),
      };
    });
  });
}

/** Whether it is one of the zeros of a Cholesky factor. */
function isAboveDiagonal({ node, args }: Value, parameters: readonly Parameter[]): boolean {
  const factor = parameters.find(({ symbol }) => node.kind === 'load' && node.memory === symbol);
  const position = args[0]?.constant;
  if (!factor?.constraint.kind.startsWith('cholesky') || position === undefined) return false;
  const [rows, columns] = factor.dims.slice(-2);
  return position % columns > Math.floor(position / columns) % rows;
}

/** The factors that differ between the rows of one group, and the others. */
function splitByRows(product: Product, labels: readonly Value[]): [Product, Product] {
  const variesByRow: Predicate = (atom) =>
    partsOf(
      [atom],
      (part) => part.freeIndices.length > 0 && !labels.includes(part),
      (part) => atom.freeIndices.includes(part),
    ).length > 0;
  return separate(product, variesByRow);
}

/** The largest parts of the roots that are linear in the parameters. */
function linearParts(roots: readonly Value[], isIn: Predicate): Addend[][] {
  const parts: Addend[][] = [];
  const known = new Map<Value, Addend[]>();
  const scaled = (value: Value, scale: (coefficient: Value) => Value): Addend[] =>
    addendsOf(value).map(({ element, coefficient }) => ({ element, coefficient: scale(coefficient) }));
  const negated = (value: Value): Addend[] => scaled(value, (coefficient) => coefficient.neg());
  const expand = (value: Value): Addend[] => {
    const [first, second] = value.args;
    if (value.node.kind === 'load') return isIn(first) ? [] : [{ element: value, coefficient: real(1) }];
    if (isPrimitive(value, 'add')) return [...addendsOf(first), ...addendsOf(second)];
    if (isPrimitive(value, 'sub')) return [...addendsOf(first), ...negated(second)];
    if (isPrimitive(value, 'neg')) return negated(first);
    if (isPrimitive(value, 'mul') && !isIn(first)) return scaled(second, (coefficient) => coefficient.mul(first));
    if (isPrimitive(value, 'mul') && !isIn(second)) return scaled(first, (coefficient) => coefficient.mul(second));
    if (isPrimitive(value, 'div') && !isIn(second)) return scaled(first, (coefficient) => coefficient.div(second));
    if (isReduction(value, 'add')) return writtenOut(second, first).flatMap(addendsOf);
    collect(value.args);
    return [];
  };
  const addendsOf = (value: Value): Addend[] => {
    const addends = known.get(value) ?? (isIn(value) ? expand(value).slice(0, MAX_ADDENDS) : []);
    known.set(value, addends);
    return addends;
  };
  const collect = (values: readonly Value[]): void => {
    for (const value of values) if (!known.has(value)) parts.push(addendsOf(value));
  };
  collect(
    roots.flatMap((root) => root.freeIndices.reduce((all, at) => all.flatMap((each) => writtenOut(each, at)), [root])),
  );
  return parts;
}

/** A chain of assignments can double a linear form with each one. No real predictor has this many terms of effects. */
const MAX_ADDENDS = 256;

/** The value at each iteration, if the loop is over the few coefficients of each of many groups. */
function writtenOut(value: Value, index: Value): Value[] {
  const count = maxIterations([index]);
  const isWithinGroup: Predicate = ({ node, args }) =>
    node.kind === 'load' && args[0].freeIndices.some((other) => maxIterations([other]) > count);
  const isShort = count <= LARGEST_UNROLLED && partsOf([value], (part) => !isData(part), isWithinGroup).length > 0;
  if (!isShort) return [value];
  return Array.from({ length: count }, (_, at) => substitute(value, index, i32(index.range.low + at)));
}
