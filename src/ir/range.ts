/** The bounds of i32 values, which prove most index checks needless. */

import { contains, hull, INTERVAL_RULES, type Interval, type IntervalRule } from './interval.ts';
import type { Primitive } from './primitives.ts';
import type { Node, Value } from './value.ts';

export const ANY_INTEGER: Interval = { low: -(2 ** 31), high: 2 ** 31 - 1 };

const RULES: Partial<Record<Primitive, IntervalRule>> = {
  ...INTERVAL_RULES,
  div: (a, b) => (a.low >= 0 && b.low > 0 ? hull(Math.trunc(a.low / b.high), Math.trunc(a.high / b.low)) : ANY_INTEGER),
  rem: (a, b) => (a.low >= 0 && b.low > 0 ? hull(0, Math.min(a.high, b.high - 1)) : ANY_INTEGER),
};

export function rangeOf(node: Node, args: readonly Value[]): Interval {
  switch (node.kind) {
    case 'constant':
      return { low: node.value, high: node.value };
    case 'index':
      return { low: args[0].range.low, high: Math.max(args[0].range.low, args[1].range.high - 1) };
    case 'load':
      return node.memory.range;
    case 'primitive': {
      const exact = RULES[node.primitive]?.(args[0].range, args[1]?.range, args[2]?.range);
      // A result that may wrap round could be anything.
      return exact && contains(ANY_INTEGER, exact) ? exact : ANY_INTEGER;
    }
    default:
      return ANY_INTEGER;
  }
}
