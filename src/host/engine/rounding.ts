/** What the precision audits of all verbs count as too much rounding. */

import type { Precision } from '../../ir/index.ts';
import { momentsOf } from '../statistics/index.ts';

export const RELATIVE_SPACING = { f32: 2 ** -23, f64: 2 ** -52 } as const;

/** With this many representable numbers to a standard deviation, rounding shifts a mean by under 0.3% of one. */
const MIN_STEPS_PER_DEVIATION = 200;

/** Errors of this size in log-density differences change probabilities by about 1%. */
export const MAX_LOG_DENSITY_ERROR = 0.01;

/** As a share of the quantity's standard deviation. */
export const MAX_QUANTITY_ERROR = 0.01;

/** A finding for `doubtPrecision` if a real variable's posterior is too narrow for the numbers at its location. */
export function tooNarrow(name: string, mean: number, sd: number, precision: Precision): string | undefined {
  const spacing = Math.abs(mean) * RELATIVE_SPACING[precision];
  if (!(sd < MIN_STEPS_PER_DEVIATION * spacing)) return undefined;
  const [at, apart, width] = [mean, spacing, sd].map((number) => Number(number.toPrecision(3)));
  return `${name} lies near ${at}, where ${precision} numbers are about ${apart} apart, and its sd is ${width}`;
}

/** Now and then a draw falls on the other side of a jump, or of a test inside a generator. */
const FORGIVEN_DRAWS = 2;

/** `rounded` may hold more draws than were made again. */
export function meanError(rounded: Float64Array, precise: Float64Array): number {
  const errors = precise.map((value, at) => (Object.is(value, rounded[at]) ? 0 : Math.abs(value - rounded[at]))).sort();
  const kept = errors.subarray(0, Math.max(errors.length - FORGIVEN_DRAWS, 1));
  return kept.reduce((sum, error) => sum + error, 0) / kept.length;
}

/** A finding for `doubtPrecision` if the same draws of a quantity, made in f32 and in f64, tell different stories. */
export function distorted(name: string, rounded: Float64Array, precise: Float64Array): string | undefined {
  const { mean, sd } = momentsOf(precise.filter(Number.isFinite));
  const error = meanError(rounded, precise);
  // A quantity that is constant but for rounding has no width to compare with. One that underflows in f32 has.
  const isConstant = !(sd > 1e-12 * Math.abs(mean)) || (sd < 1e-12 && error > 1e3 * (sd + Math.abs(mean)));
  const allowed = isConstant ? 1e-5 * (1 + Math.abs(mean || 0)) : MAX_QUANTITY_ERROR * sd;
  const overflows = (rounded.includes(Infinity) || rounded.includes(-Infinity)) && precise.every(Number.isFinite);
  return error <= allowed && !overflows ? undefined : `${name} differs in f32 and f64`;
}
