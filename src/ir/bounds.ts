/** The bounds of a program's reals as they are rounded, which prove many of the guards against infinities needless. */

import { ANYTHING, hull, INTERVAL_RULES, type Interval, type IntervalRule } from './interval.ts';
import { HUGE, type Precision, type Primitive, TINY } from './primitives.ts';
import type { Literal, Register, Source } from './program.ts';

/** A real may be NaN only if it is not `sure`. */
interface Known extends Interval {
  readonly sure: boolean;
}

const UNKNOWN: Known = { low: -Infinity, high: Infinity, sure: false };
/** More than the relative error of any GPU's division, root, exponential or log, and its log's absolute error near 1. */
const SLACK = 1e-4;

const isBounded = ({ low, high, sure }: Known): boolean => sure && low > -Infinity && high < Infinity;
const between = (low: number, high: number, sure: boolean): Known => ({ low, high, sure });
const knowing = ({ low, high }: Interval, sure: boolean): Known => between(low, high, sure);
const loosely = (low: number, high: number, margin = 0): Interval => ({
  low: low - Math.abs(low) * SLACK - margin,
  high: high + Math.abs(high) * SLACK + margin,
});

/** For bounded arguments, which give no NaN unless the result is `ANYTHING`. */
const ARITHMETIC: Partial<Record<Primitive, IntervalRule>> = {
  ...INTERVAL_RULES,
  div(a, b) {
    if (b.low <= 0 && b.high >= 0) return ANYTHING;
    const { low, high } = hull(a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high);
    return loosely(low, high);
  },
  sqrt: ({ low, high }) => (low < 0 ? ANYTHING : loosely(Math.sqrt(low), Math.sqrt(high))),
  log: ({ low, high }) => (low > 0 ? loosely(Math.log(low), Math.log(high), SLACK) : ANYTHING),
};

/** For any arguments. */
const RULES: Partial<Record<Primitive, (a: Known, b: Known, c: Known) => Known>> = {
  neg: (a) => knowing(INTERVAL_RULES.neg(a), a.sure),
  abs: (a) => knowing(INTERVAL_RULES.abs(a), a.sure),
  min: (a, b) => between(Math.min(a.low, b.low), Math.min(ceilingOf(a, b), ceilingOf(b, a)), a.sure && b.sure),
  max: (a, b) => between(Math.max(floorOf(a, b), floorOf(b, a)), Math.max(a.high, b.high), a.sure && b.sure),
  select: (_, b, c) => knowing(INTERVAL_RULES.select(_, b, c), b.sure && c.sure),
  // Its result goes unused unless it is in this range.
  exp: ({ high }) => knowing(loosely(0, Math.exp(high)), true),
};

/** Beside a NaN, `min` and `max` may give the other argument. */
const ceilingOf = (a: Known, other: Known): number => (a.sure ? a.high : Math.max(a.high, other.high));
const floorOf = (a: Known, other: Known): number => (a.sure ? a.low : Math.min(a.low, other.low));

const isZero = (source: Source): boolean => source.kind === 'literal' && source.value === 0;
const truth = (value: boolean): Literal => ({ kind: 'literal', type: 'bool', value: Number(value) });

/** What is known of each register so far. */
export class Bounds {
  private readonly intervals = new Map<Source, Known>();

  constructor(private readonly precision: Precision) {}

  /** A source that already has the result of this operation, if there is one. */
  shortcut(primitive: Primitive, args: readonly Source[]): Source | undefined {
    const { 0: first, 1: second } = args;
    if (first.type === 'bool') return logicalShortcut(primitive, args);
    if (first.type !== 'real') return undefined;
    const a = this.of(first);
    const b = second ? this.of(second) : UNKNOWN;
    const sure = a.sure && b.sure;
    switch (primitive) {
      case 'add':
        return isZero(second) ? first : isZero(first) ? second : undefined;
      case 'min':
        return b.sure && a.high <= b.low ? first : sure && b.high < a.low ? second : undefined;
      case 'max':
        return b.sure && a.low >= b.high ? first : sure && b.low > a.high ? second : undefined;
      case 'lt':
        return a.low >= b.high ? truth(false) : sure && a.high < b.low ? truth(true) : undefined;
      case 'le':
        return a.low > b.high ? truth(false) : sure && a.high <= b.low ? truth(true) : undefined;
      case 'abs':
        return a.low > 0 ? first : undefined;
      case 'isFinite':
        return isBounded(a) ? truth(true) : undefined;
      default:
        return undefined;
    }
  }

  note(result: Register, primitive: Primitive, args: readonly Source[]): void {
    if (result.type !== 'real') return;
    const { low, high, sure } = this.exactly(primitive, args);
    if (low === -Infinity && high === Infinity && !sure) return;
    this.intervals.set(result, between(-this.roundedUp(-low), this.roundedUp(high), sure));
  }

  private exactly(primitive: Primitive, args: readonly Source[]): Known {
    if (primitive === 'convert')
      return args[0].type === 'u32' ? between(0, 2 ** 32, true) : between(-(2 ** 31), 2 ** 31, true);
    const a = this.of(args[0]);
    const b = args.length > 1 ? this.of(args[1]) : a;
    const c = args.length > 2 ? this.of(args[2]) : a;
    const rule = RULES[primitive];
    if (rule) return rule(a, b, c);
    const result = (isBounded(a) && isBounded(b) && ARITHMETIC[primitive]?.(a, b, c)) || ANYTHING;
    return knowing(result, result !== ANYTHING);
  }

  /** A GPU may round either way, and flush a denormal. In f64 the ends were rounded just as the program will round. */
  private roundedUp(end: number): number {
    const { precision } = this;
    if (Math.abs(end) < TINY[precision]) return end > 0 ? TINY[precision] : 0;
    if (Math.abs(end) > 2 * HUGE[precision]) return end > 0 ? Infinity : -HUGE[precision];
    return precision === 'f64' || Math.fround(end) === end ? end : Math.fround(end + Math.abs(end) * 2 ** -22);
  }

  private of(source: Source): Known {
    if (source.kind === 'literal') return between(source.value, source.value, true);
    return this.intervals.get(source) ?? UNKNOWN;
  }
}

function logicalShortcut(primitive: Primitive, args: readonly Source[]): Source | undefined {
  const { 0: first, 1: second, 2: third } = args;
  if (primitive === 'select') return first.kind === 'literal' ? (first.value ? second : third) : undefined;
  if (primitive === 'not') return first.kind === 'literal' ? truth(!first.value) : undefined;
  if (primitive !== 'and' && primitive !== 'or') return undefined;
  const [known, other] = first.kind === 'literal' ? [first, second] : [second, first];
  if (known.kind !== 'literal') return undefined;
  return (known.value === 1) === (primitive === 'and') ? other : known;
}
