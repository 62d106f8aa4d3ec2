/** Conditions on vectors that several distributions share. */

import { abs, allOver, real, sumOver, type Value } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';

/** Loose enough for a long sum in f32. */
const ROUNDING = 1e-4;

export const sumOf = ({ size, at }: Vector): Value => sumOver(0, size, at);

export const isNearly = (x: Value, y: Value, scale: Value): Value => abs(x.sub(y)).le(scale.mul(ROUNDING));

export function isSimplex(vector: Vector): Value {
  return allOver(0, vector.size, (k) => vector.at(k).ge(0)).and(isNearly(sumOf(vector), real(1), real(1)));
}

/** Categories count from 1. */
export const isCategory = (y: Value, count: number): Value => y.ge(1).and(y.le(count));
