/** Conditions on vectors that several distributions share. */

import { abs, allOver, sumOver, type Value } from '../../ir/index.ts';
import type { Vector } from '../../ir/linear-algebra.ts';

/** Loose enough for a long sum in f32. */
const ROUNDING = 1e-4;

export const sumOf = ({ size, at }: Vector): Value => sumOver(0, size, at);

export function isSimplex(vector: Vector): Value {
  return allOver(0, vector.size, (k) => vector.at(k).ge(0)).and(abs(sumOf(vector).sub(1)).le(ROUNDING));
}

/** Categories count from 1. */
export const isCategory = (y: Value, count: number): Value => y.ge(1).and(y.le(count));
