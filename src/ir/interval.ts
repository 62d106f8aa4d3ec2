/** Interval arithmetic on exact numbers. Its users add what integers, rounding and declared bounds bring to it. */

import type { Primitive } from './primitives.ts';

/** Both ends are included, and either may be infinite. */
export interface Interval {
  readonly low: number;
  readonly high: number;
}

export const ANYTHING: Interval = { low: -Infinity, high: Infinity };

export function hull(...ends: number[]): Interval {
  const low = Math.min(...ends);
  return Number.isNaN(low) ? ANYTHING : { low, high: Math.max(...ends) };
}

export const contains = (outer: Interval, inner: Interval): boolean =>
  outer.low <= inner.low && inner.high <= outer.high;

/** An infinite end is never reached, so zero times it is zero. */
const times = (x: number, y: number): number => (x === 0 || y === 0 ? 0 : x * y);

export type IntervalRule = (a: Interval, b: Interval, c: Interval) => Interval;

const RULES = {
  add: (a: Interval, b: Interval) => hull(a.low + b.low, a.high + b.high),
  sub: (a: Interval, b: Interval) => hull(a.low - b.high, a.high - b.low),
  mul: (a: Interval, b: Interval) =>
    hull(times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)),
  neg: (a: Interval) => hull(-a.low, -a.high),
  abs: (a: Interval) => hull(Math.max(a.low, -a.high, 0), Math.max(-a.low, a.high)),
  min: (a: Interval, b: Interval) => hull(Math.min(a.low, b.low), Math.min(a.high, b.high)),
  max: (a: Interval, b: Interval) => hull(Math.max(a.low, b.low), Math.max(a.high, b.high)),
  select: (_: Interval, b: Interval, c: Interval) => hull(b.low, b.high, c.low, c.high),
};

/** The primitives that mean the same for integers and reals. Division does not. */
export const INTERVAL_RULES: typeof RULES & Partial<Record<Primitive, IntervalRule>> = RULES;
