/** The identities by which an expression is simplified as it is built. */

import type { Primitive } from './primitives.ts';
import type { Operand, Value } from './value.ts';

/** Whether two values are the same expression. Constants are not shared, so `===` is not enough. */
export function same(first: Value, second: Value): boolean {
  return first === second || (first.constant !== undefined && first.constant === second.constant);
}

export function isPrimitive(value: Value, primitive: Primitive): boolean {
  return value.node.kind === 'primitive' && value.node.primitive === primitive;
}

const alwaysBelow = (a: Value, b: Value): boolean => a.type === 'i32' && a.range.high < b.range.low;
const neverAbove = (a: Value, b: Value): boolean => a.type === 'i32' && a.range.high <= b.range.low;
const disjoint = (a: Value, b: Value): boolean => alwaysBelow(a, b) || alwaysBelow(b, a);

/** Each rule sees a constant on the right of a commutative operation, and returns nothing if it does not apply. */
const IDENTITIES: Partial<Record<Primitive, (a: Value, b: Value, c: Value) => Operand | undefined>> = {
  add(a, b) {
    if (b.constant === 0) return a;
    // Offsets merge, so that counting from 1 and back again costs nothing.
    const merges = a.type === 'i32' && b.constant !== undefined && isPrimitive(a, 'add');
    return merges && a.args[1].constant !== undefined ? a.args[0].add(a.args[1].add(b)) : undefined;
  },
  sub(a, b) {
    if (same(a, b)) return 0;
    if (b.constant === 0) return a;
    if (a.constant === 0 && a.type !== 'u32') return b.neg();
    return a.type === 'i32' && b.constant !== undefined ? a.add(b.neg()) : undefined;
  },
  mul(a, b) {
    if (b.constant === 0) return b;
    if (b.constant === 1) return a;
    return b.constant === -1 ? a.neg() : undefined;
  },
  div(a, b) {
    if (b.constant === 1) return a;
    const hasExactReciprocal = a.type === 'real' && b.constant && Number.isInteger(Math.log2(b.constant));
    return hasExactReciprocal ? a.mul(1 / b.constant) : undefined;
  },
  neg: (a) => (isPrimitive(a, 'neg') ? a.args[0] : undefined),
  abs: (a) => (a.type === 'real' && isPrimitive(a, 'neg') ? a.args[0].abs() : undefined),
  min: (a, b) => (same(a, b) || neverAbove(a, b) ? a : neverAbove(b, a) ? b : undefined),
  max: (a, b) => (same(a, b) || neverAbove(b, a) ? a : neverAbove(a, b) ? b : undefined),
  lt: (a, b) => (alwaysBelow(a, b) ? 1 : neverAbove(b, a) ? 0 : undefined),
  le: (a, b) => (neverAbove(a, b) ? 1 : alwaysBelow(b, a) ? 0 : undefined),
  eq: (a, b) => (disjoint(a, b) ? 0 : a === b && a.type !== 'real' ? 1 : undefined),
  ne: (a, b) => (disjoint(a, b) ? 1 : undefined),
  and: (a, b) => (b.constant === 0 ? b : a === b || (a.type === 'bool' && b.constant === 1) ? a : undefined),
  or: (a, b) => (a === b || b.constant === 0 ? a : a.type === 'bool' && b.constant === 1 ? b : undefined),
  xor: (a, b) => (b.constant === 0 ? a : undefined),
  not: (a) => (isPrimitive(a, 'not') ? a.args[0] : undefined),
  select(condition, a, b) {
    if (condition.constant !== undefined) return condition.constant ? a : b;
    return same(a, b) ? a : undefined;
  },
};

/** A simpler equal of a primitive on these arguments, if there is one. A number is a constant of the result's type. */
export const simplified = (primitive: Primitive, args: readonly Value[]): Operand | undefined =>
  IDENTITIES[primitive]?.(args[0], args[1], args[2]);

/** Other powers of two are as exact, but could take a product of constants out of range. */
const isSignOrTwo = (x: number): boolean => x === -1 || x === 2;

/**
 * The same real with its signs and factors of two merged, of which a gradient is full. It rounds as before. Only the
 * scheduler asks, so the algebra meets expressions as they were written.
 */
export function withSignsMerged(primitive: Primitive, args: readonly Value[]): Value | undefined {
  const { 0: a, 1: b } = args;
  if (a.type !== 'real') return undefined;
  if (primitive === 'add')
    return isPrimitive(b, 'neg') ? a.sub(b.args[0]) : isPrimitive(a, 'neg') ? b.sub(a.args[0]) : undefined;
  if (primitive === 'sub') return isPrimitive(b, 'neg') ? a.add(b.args[0]) : undefined;
  const factor = primitive === 'neg' ? -1 : primitive === 'mul' ? b.constant : undefined;
  if (factor === undefined) return undefined;
  if (isPrimitive(a, 'neg')) return a.args[0].mul(-factor);
  const inner = isPrimitive(a, 'mul') ? a.args[1].constant : undefined;
  return inner !== undefined && [inner, factor].some(isSignOrTwo) ? a.args[0].mul(inner * factor) : undefined;
}
