/** Applies a primitive, folding constants and identities as the expression is built. */

import { type Primitive, type ScalarType, semantics } from './primitives.ts';
import { bool, constant, intern, same, type Value } from './value.ts';

const COMMUTATIVE: ReadonlySet<Primitive> = new Set(['add', 'mul', 'min', 'max', 'eq', 'ne', 'and', 'or', 'xor']);

export function isPrimitive(value: Value, primitive: Primitive): boolean {
  return value.node.kind === 'primitive' && value.node.primitive === primitive;
}

const alwaysBelow = (a: Value, b: Value): boolean => a.type === 'i32' && a.range.high < b.range.low;
const neverAbove = (a: Value, b: Value): boolean => a.type === 'i32' && a.range.high <= b.range.low;
const disjoint = (a: Value, b: Value): boolean => alwaysBelow(a, b) || alwaysBelow(b, a);

/** Each rule sees a constant on the right of a commutative operation, and returns nothing if it does not apply. */
const IDENTITIES: Partial<Record<Primitive, (a: Value, b: Value, c: Value) => Value | undefined>> = {
  add(a, b) {
    if (b.constant === 0) return a;
    // Offsets merge, so that counting from 1 and back again costs nothing.
    const merges = a.type === 'i32' && b.constant !== undefined && isPrimitive(a, 'add');
    return merges && a.args[1].constant !== undefined ? a.args[0].add(a.args[1].add(b)) : undefined;
  },
  sub(a, b) {
    if (same(a, b)) return constant(a.type, 0);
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
  abs: (a) => (a.type === 'real' && isPrimitive(a, 'neg') ? apply('abs', 'real', a.args) : undefined),
  min: (a, b) => (same(a, b) || neverAbove(a, b) ? a : neverAbove(b, a) ? b : undefined),
  max: (a, b) => (same(a, b) || neverAbove(b, a) ? a : neverAbove(a, b) ? b : undefined),
  lt: (a, b) => (alwaysBelow(a, b) ? bool(true) : neverAbove(b, a) ? bool(false) : undefined),
  le: (a, b) => (neverAbove(a, b) ? bool(true) : alwaysBelow(b, a) ? bool(false) : undefined),
  eq: (a, b) => (disjoint(a, b) ? bool(false) : a === b && a.type !== 'real' ? bool(true) : undefined),
  ne: (a, b) => (disjoint(a, b) ? bool(true) : undefined),
  and: (a, b) => (b.constant === 0 ? b : a === b || (a.type === 'bool' && b.constant === 1) ? a : undefined),
  or: (a, b) => (a === b || b.constant === 0 ? a : a.type === 'bool' && b.constant === 1 ? b : undefined),
  xor: (a, b) => (b.constant === 0 ? a : undefined),
  not: (a) => (isPrimitive(a, 'not') ? a.args[0] : undefined),
  select(condition, a, b) {
    if (condition.constant !== undefined) return condition.constant ? a : b;
    return same(a, b) ? a : undefined;
  },
};

export function apply(primitive: Primitive, type: ScalarType, operands: readonly Value[]): Value {
  if (operands.every((operand) => operand.constant !== undefined)) {
    const [a = 0, b = 0, c = 0] = operands.map((operand) => operand.constant);
    return constant(type, semantics(primitive, type)(a, b, c));
  }
  const args = COMMUTATIVE.has(primitive) ? inCanonicalOrder(operands[0], operands[1]) : operands;
  return (
    IDENTITIES[primitive]?.(args[0], args[1], args[2]) ??
    intern(type, { kind: 'primitive', primitive }, args, primitive + type)
  );
}

function inCanonicalOrder(a: Value, b: Value): Value[] {
  const inOrder = b.constant !== undefined || (a.constant === undefined && a.id <= b.id);
  return inOrder ? [a, b] : [b, a];
}
