/** What the host has learned about one group's posterior, and how a window of the warm-up changes that. */

import { centre, dot } from '../../../dense.ts';
import type { Reparameterisation } from '../reparameterisation.ts';
import { type Points, refitEffects } from './effects.ts';
import { type Costs, conditioningOf, diagonalFactor, estimateMetric, type MetricFactor } from './metric.ts';

export interface Tuning {
  readonly metric: MetricFactor;
  /** For each block of effects, the words of its table. */
  readonly approximations: readonly Float64Array[];
  readonly stepSize: number;
  /** The longest trajectory, in the metric's standard deviations. */
  readonly duration: number;
  /** The mean and the sd of each coordinate, by which divergences are placed. */
  readonly means: Float64Array;
  readonly deviations: Float64Array;
  /** Whether the last window changed little. */
  readonly isSettled: boolean;
}

interface Setting {
  readonly coordinates: Reparameterisation;
  readonly maxRank: number;
  readonly costs: Costs;
  /** Whether a later window can estimate the metric of new coordinates. */
  readonly mayReparameterise: boolean;
}

/** Jittered, this leaves the draws of a standard normal about uncorrelated, and their squares as little as can be. */
const DURATION = 2.5;
/** A normal posterior accepts 0.8 at a step of about this over its stiffness. */
const USUAL_STEP = 1.4;
/** A metric is settled if its successor saves less than this factor of the steps. */
const SETTLED_GAIN = 1.5;

const usualStep = (dimension: number): number => USUAL_STEP * dimension ** -0.25;

export function firstTuning(dimension: number, { blocks }: Reparameterisation): Tuning {
  const ones = new Float64Array(dimension).fill(1);
  return {
    metric: diagonalFactor(ones),
    approximations: blocks.map(({ approximations }) => new Float64Array(approximations.length)),
    stepSize: usualStep(dimension) / 4,
    duration: DURATION,
    means: ones,
    deviations: ones,
    isSettled: false,
  };
}

/** It uses up the points. */
export function retuned(tuning: Tuning, points: Points, setting: Setting): Tuning {
  const dimension = points.positions.length;
  const refit = setting.mayReparameterise
    ? refitEffects(setting.coordinates, tuning.approximations, points)
    : { approximations: tuning.approximations, coordinates: [] };
  const { approximations } = refit;
  const means = Float64Array.from(points.positions, centre);
  for (const row of points.gradients) centre(row);
  const deviations = Float64Array.from(
    points.positions,
    (row, at) => Math.sqrt(dot(row, row) / row.length) || tuning.metric.scales[at],
  );
  if (refit.coordinates.length > 0) {
    const stepSize = usualStep(dimension) / 2;
    return {
      metric: metricWithout(new Set(refit.coordinates), tuning.metric, points, setting),
      approximations,
      stepSize,
      duration: DURATION,
      means,
      deviations,
      isSettled: false,
    };
  }

  const metric = estimateMetric(tuning.metric.scales, points, setting.maxRank, setting.costs);
  const [before, after] = [tuning.metric, metric].map((factor) => conditioningOf(factor, points));
  const isSameMap = approximations.every((words, block) => words === tuning.approximations[block]);
  const growth = before.stiffness / after.stiffness || 1;
  return {
    metric,
    approximations,
    stepSize: Math.min(tuning.stepSize * growth, 1.5 * usualStep(dimension)),
    duration: DURATION * Math.max(after.width, 1),
    means,
    deviations,
    isSettled: isSameMap && (growth * before.width) / after.width < SETTLED_GAIN,
  };
}

/** The points say nothing of coordinates that have just changed, except that they should be near a standard normal. */
function metricWithout(
  changed: ReadonlySet<number>,
  { scales }: MetricFactor,
  points: Points,
  setting: Setting,
): MetricFactor {
  const kept = [...scales.keys()].filter((at) => !changed.has(at));
  const spread = (values: Float64Array, rest: number): Float64Array => {
    const all = new Float64Array(scales.length).fill(rest);
    for (const [order, at] of kept.entries()) all[at] = values[order];
    return all;
  };
  if (kept.length === 0) return diagonalFactor(spread(scales, 1));
  const [positions, gradients] = [points.positions, points.gradients].map((rows) => kept.map((at) => rows[at]));
  const previous = Float64Array.from(kept, (at) => scales[at]);
  const metric = estimateMetric(previous, { positions, gradients }, setting.maxRank, setting.costs);
  return { ...metric, scales: spread(metric.scales, 1), directions: metric.directions.map((each) => spread(each, 0)) };
}
