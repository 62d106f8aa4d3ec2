/** What the precision audits of all verbs count as too much rounding. */

import type { Precision } from '../../ir/index.ts';

const RELATIVE_SPACING = { f32: 2 ** -23, f64: 2 ** -52 } as const;

/** With this many representable numbers to a standard deviation, rounding shifts a mean by under 0.3% of one. */
const LEAST_STEPS_PER_DEVIATION = 200;

/** Errors of this size in log-density differences change probabilities by about 1%. */
export const MOST_LOG_DENSITY_ERROR = 0.01;

/** A finding for `doubtPrecision` if a real variable's posterior is too narrow for the numbers at its location. */
export function tooNarrow(name: string, mean: number, sd: number, precision: Precision): string | undefined {
  const spacing = Math.abs(mean) * RELATIVE_SPACING[precision];
  if (!(sd < LEAST_STEPS_PER_DEVIATION * spacing)) return undefined;
  const [at, apart, width] = [mean, spacing, sd].map((number) => Number(number.toPrecision(3)));
  return `${name} lies near ${at}, where ${precision} numbers are about ${apart} apart, and its sd is ${width}`;
}
