/** How an estimator performs over data sets, with Monte Carlo errors as in Morris, White and Crowther (2019). */

import { momentsOf } from '../statistics/index.ts';
import type { Figure } from './records.ts';

export const MEASURES = [
  'truth',
  'estimate',
  'bias',
  'empiricalSe',
  'posteriorSd',
  'rmse',
  'coverage',
  'power',
  'width',
] as const;
export type Measure = (typeof MEASURES)[number];

/**
 * - `truth`, `estimate` and `posteriorSd` are means over the data sets, of the truth and the posterior's mean and sd.
 * - `empiricalSe` is the sd of the estimates about their truths.
 * - `coverage` and `power` are the shares of equal-tailed intervals that hold the truth, and that exclude the null.
 * - `width` is their mean width. It and `power` leave out data sets whose ends are unknown.
 *
 * What needs a truth is NaN if there is none.
 */
export interface PerformanceRow extends Readonly<Record<Measure, number>> {
  /** The Monte Carlo error of each. */
  readonly mcse: Readonly<Record<Measure, number>>;
}

type Estimate = readonly [value: number, error: number];

function averageOf(values: Float64Array): Estimate {
  const { mean, sd } = momentsOf(values);
  return [mean, sd / Math.sqrt(values.length)];
}

function shareOf(flags: Float64Array): Estimate {
  const share = flags.reduce((sum, flag) => sum + flag, 0) / flags.length;
  return [share, Math.sqrt((share * (1 - share)) / flags.length)];
}

/** `column` gives one figure of every data set that was fitted. */
export function performanceOf(column: (figure: Figure) => Float64Array, nullValue: number): PerformanceRow {
  const [truths, estimates] = [column('truth'), column('estimate')];
  const count = estimates.length;
  const errors = estimates.map((estimate, at) => estimate - truths[at]);
  const spread = count > 1 ? momentsOf(truths.some(Number.isNaN) ? estimates : errors).sd : NaN;
  const [meanSquare, errorOfMeanSquare] = averageOf(errors.map((error) => error * error));
  const rmse = Math.sqrt(meanSquare);
  const [lowers, uppers] = [column('lower'), column('upper')];
  const ofIntervals = (measure: (lower: number, upper: number) => number): Float64Array =>
    lowers.map((lower, at) => measure(lower, uppers[at])).filter((_, at) => lowers[at] <= uppers[at]);
  const measures: Record<Measure, Estimate> = {
    truth: averageOf(truths),
    estimate: averageOf(estimates),
    bias: averageOf(errors),
    empiricalSe: [spread, spread / Math.sqrt(2 * (count - 1))],
    posteriorSd: averageOf(column('posteriorSd')),
    rmse: [rmse, rmse === 0 ? 0 : errorOfMeanSquare / (2 * rmse)],
    coverage: shareOf(column('covered')),
    power: shareOf(ofIntervals((lower, upper) => Number(lower > nullValue || upper < nullValue))),
    width: averageOf(ofIntervals((lower, upper) => upper - lower)),
  };
  const part = (at: 0 | 1): Record<Measure, number> =>
    Object.fromEntries(MEASURES.map((measure) => [measure, measures[measure][at]])) as Record<Measure, number>;
  return { ...part(0), mcse: part(1) };
}
