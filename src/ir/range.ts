/** Interval arithmetic on i32 values, which proves most index checks needless. */

import type { Primitive, ScalarType } from './primitives.ts';
import type { Node, Value } from './value.ts';

/** Both ends are included. */
export interface Range {
  readonly low: number;
  readonly high: number;
}

export const ANY_INTEGER: Range = { low: -(2 ** 31), high: 2 ** 31 - 1 };

function spanning(...ends: number[]): Range {
  const range = { low: Math.min(...ends), high: Math.max(...ends) };
  const mayWrap = range.low < ANY_INTEGER.low || range.high > ANY_INTEGER.high;
  return mayWrap ? ANY_INTEGER : range;
}

const RULES: Partial<Record<Primitive, (a: Range, b: Range, c: Range) => Range>> = {
  add: (a, b) => spanning(a.low + b.low, a.high + b.high),
  sub: (a, b) => spanning(a.low - b.high, a.high - b.low),
  mul: (a, b) => spanning(a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high),
  div: (a, b) =>
    a.low >= 0 && b.low > 0 ? spanning(Math.trunc(a.low / b.high), Math.trunc(a.high / b.low)) : ANY_INTEGER,
  rem: (a, b) => (a.low >= 0 && b.low > 0 ? spanning(0, Math.min(a.high, b.high - 1)) : ANY_INTEGER),
  neg: (a) => spanning(-a.low, -a.high),
  abs: (a) => spanning(0, Math.abs(a.low), Math.abs(a.high)),
  min: (a, b) => spanning(Math.min(a.low, b.low), Math.min(a.high, b.high)),
  max: (a, b) => spanning(Math.max(a.low, b.low), Math.max(a.high, b.high)),
  select: (_, b, c) => spanning(b.low, b.high, c.low, c.high),
};

export function rangeOf(type: ScalarType, node: Node, args: readonly Value[]): Range {
  if (type !== 'i32') return ANY_INTEGER;
  switch (node.kind) {
    case 'constant':
      return { low: node.value, high: node.value };
    case 'index':
      return { low: args[0].range.low, high: Math.max(args[0].range.low, args[1].range.high - 1) };
    case 'load':
      return node.memory.range;
    case 'primitive':
      return RULES[node.primitive]?.(args[0].range, args[1]?.range, args[2]?.range) ?? ANY_INTEGER;
    default:
      return ANY_INTEGER;
  }
}
