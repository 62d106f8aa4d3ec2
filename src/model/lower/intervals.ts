/** Proves comparisons of reals from declared bounds, so that a density need not check that exp(x) is positive. */

import {
  ANYTHING,
  hull,
  INTERVAL_RULES,
  type Interval,
  type IntervalRule,
  isPrimitive,
  type Memory,
  type Value,
} from '../../ir/index.ts';

/** An end that is open at 0 or 1 is the nearest double inside. */
export const POSITIVE: Interval = { low: Number.MIN_VALUE, high: Infinity };
export const PROBABILITY: Interval = { low: Number.MIN_VALUE, high: 1 - Number.EPSILON / 2 };
const NOT_NEGATIVE: Interval = { low: 0, high: Infinity };

function multiply(a: Interval, b: Interval): Interval {
  const { low, high } = INTERVAL_RULES.mul(a, b);
  return { low: a.low > 0 && b.low > 0 ? Math.max(low, POSITIVE.low) : low, high };
}

/** Negating an end at zero gives -0, whose reciprocal has the wrong sign. */
const reciprocal = ({ low, high }: Interval): Interval =>
  low >= 0 ? { low: Math.max(1 / high, POSITIVE.low), high: 1 / Math.abs(low) } : ANYTHING;

const keepsSign = ({ low }: Interval): Interval => (low > 0 ? POSITIVE : NOT_NEGATIVE);

/** By the name of a primitive or a function. */
const RULES = new Map<string, IntervalRule>([
  ...Object.entries(INTERVAL_RULES),
  ['mul', multiply],
  ['div', (a, b) => multiply(a, reciprocal(b))],
  ['convert', (a) => a],
  ['square', keepsSign],
  ['sqrt', keepsSign],
  ['pow', (a) => (a.low >= 0 ? keepsSign(a) : ANYTHING)],
  ['exp', (a) => (a.high <= 0 ? { ...POSITIVE, high: 1 } : POSITIVE)],
  ['log1pExp', () => POSITIVE],
  ['invLogit', () => PROBABILITY],
  ['Phi', () => PROBABILITY],
]);

export class Intervals {
  private readonly declared = new WeakMap<Memory, Interval>();
  private found = new WeakMap<Value, Interval>();

  declare(memory: Memory, interval: Interval): void {
    this.declared.set(memory, interval);
    this.found = new WeakMap();
  }

  of(value: Value): Interval {
    const interval = this.found.get(value) ?? this.derive(value);
    this.found.set(value, interval);
    return interval;
  }

  proves(condition: Value): boolean {
    if (condition.constant !== undefined) return condition.constant === 1;
    if (isPrimitive(condition, 'and')) return condition.args.every((part) => this.proves(part));
    if (isPrimitive(condition, 'or')) return condition.args.some((part) => this.proves(part));
    if (condition.node.kind === 'reduce') return this.proves(condition.args[1]);
    const strict = isPrimitive(condition, 'lt');
    if (!strict && !isPrimitive(condition, 'le')) return false;
    const [left, right] = condition.args.map((side) => this.of(side));
    return strict ? left.high < right.low : left.high <= right.low;
  }

  private derive(value: Value): Interval {
    const { node, args } = value;
    if (node.kind === 'constant') return hull(node.value);
    if (node.kind === 'load') return this.declared.get(node.memory) ?? ANYTHING;
    // The range of an integer may come from today's data, and the code should suit tomorrow's too.
    if (value.type !== 'real') return node.kind === 'index' ? value.range : ANYTHING;
    if (node.kind === 'reduce') return node.reduction === 'add' && this.of(args[1]).low >= 0 ? NOT_NEGATIVE : ANYTHING;
    const name = node.kind === 'primitive' ? node.primitive : node.kind === 'call' ? node.definition.name : '';
    const rule = RULES.get(name);
    if (!rule) return ANYTHING;
    const [a, b, c] = args.map((arg) => this.of(arg));
    return rule(a, b, c);
  }
}
