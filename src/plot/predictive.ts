/** Predictive checks: the data that were observed, against those that the model draws. */

import * as Plot from '@observablehq/plot';
import type { Prediction } from '../host/predict/index.ts';
import { quantileOfSorted, sortedCopy } from '../host/statistics/index.ts';
import { scalarNames } from '../shapes.ts';
import { COLORS, type Figure, type FigureOptions, figure, type Legend, marginForTicks } from './frame.ts';
import { refuse } from './sources.ts';

export interface PredictiveOptions extends FigureOptions {
  /** The name of a whole variable. By default, the first outcome. */
  readonly x?: string;
  readonly xLabel?: string;
  /** The values to check it against. By default, those of the data. */
  readonly observed?: ArrayLike<number>;
}

/** As many replicates as bayesplot's guides overlay, and as many points as a plot's width can show. */
const REPLICATES = 50;
const MAX_POINTS = 200;

interface Check {
  readonly label: string;
  /** The draws of each element. */
  readonly columns: readonly Float64Array[];
  readonly observed: Float64Array | undefined;
  readonly legend: Legend;
}

function checkOf(prediction: Prediction, options: PredictiveOptions): Check {
  if (typeof prediction?.draws !== 'function') refuse('A predictive plot takes the result of predict.');
  const { variables } = prediction;
  const { x = variables.find(({ block }) => block === 'generated')?.name } = options;
  const variable = variables.find(({ name }) => name === x);
  if (!variable)
    return refuse(`There are no draws of '${x}', only of ${variables.map(({ name }) => name).join(', ')}.`);
  const columns = scalarNames([variable]).map((name) => prediction.draws(name));
  if (columns.length === 0) refuse(`'${x}' is empty.`);
  const given = options.observed ?? Object.entries(prediction.observed ?? {}).find(([name]) => name === x)?.[1];
  if (given && given.length !== columns.length) refuse(`'${x}' has ${columns.length} values, not ${given.length}.`);
  const legend: Legend = given
    ? [
        ['observed', COLORS.alarm],
        ['predicted', COLORS.main],
      ]
    : [];
  return { label: options.xLabel ?? variable.name, columns, observed: given && Float64Array.from(given), legend };
}

/** At most `most` of the numbers below `count`, evenly spaced, with the first and the last. */
function spaced(count: number, most: number): number[] {
  const length = Math.min(count, most);
  return Array.from({ length }, (_, at) => Math.round((at * (count - 1)) / Math.max(1, length - 1)));
}

function distributionOf(values: Float64Array): [value: number, share: number][] {
  const sorted = sortedCopy(values.filter(Number.isFinite));
  const steps = spaced(sorted.length, MAX_POINTS).map((at): [number, number] => [sorted[at], (at + 1) / sorted.length]);
  return sorted.length > 0 ? [[sorted[0], 0], ...steps] : [];
}

/** The distribution function of the data, over those of replicated data sets. It needs no bins, so counts suit it too. */
export function predictivePlot(prediction: Prediction, options: PredictiveOptions = {}): Figure {
  const { label, columns, observed, legend } = checkOf(prediction, options);
  const replicates = spaced(columns[0].length, REPLICATES).map((draw) =>
    distributionOf(Float64Array.from(columns, (column) => column[draw])),
  );
  const curve = 'step-after';
  return figure(
    options,
    {
      ariaLabel: `The distribution of ${label} in replicated data sets`,
      x: { label },
      y: { label: 'share at or below', domain: [0, 1], grid: true },
      marks: [
        replicates.map((steps) => Plot.line(steps, { curve, stroke: COLORS.main, strokeOpacity: 0.3, strokeWidth: 1 })),
        observed && Plot.line(distributionOf(observed), { curve, stroke: COLORS.alarm, strokeWidth: 2 }),
      ],
    },
    legend,
  );
}

/** Each row's central 90% interval with its observed value, in the order of the predictions. */
export function predictiveIntervalPlot(prediction: Prediction, options: PredictiveOptions = {}): Figure {
  const { label, columns, observed, legend } = checkOf(prediction, options);
  const rows = spaced(columns.length, MAX_POINTS).map((row) => {
    const sorted = sortedCopy(columns[row]);
    const [low, median, high] = [0.05, 0.5, 0.95].map((probability) => quantileOfSorted(sorted, probability));
    return { low, median, high, value: observed?.[row] };
  });
  rows.sort((a, b) => a.median - b.median || a.low + a.high - b.low - b.high);
  const x = (_: unknown, order: number): number => order + 1;
  const ends = rows.flatMap(({ low, high }) => [low, high]).filter(Number.isFinite);
  const which = rows.length < columns.length ? `${rows.length} of the rows` : 'rows';
  return figure(
    options,
    {
      ariaLabel: `The median and 90% predictive interval of ${label} in each row`,
      marginLeft: marginForTicks([Math.min(...ends), Math.max(...ends)]),
      x: { label: `${which}, in the order of their predictions`, ticks: [], inset: 8 },
      y: { label, grid: true, nice: true },
      marks: [
        Plot.ruleX(rows, { x, y1: 'low', y2: 'high', stroke: COLORS.main, strokeOpacity: 0.4, strokeWidth: 1.5 }),
        Plot.dot(rows, { x, y: 'median', fill: COLORS.main, r: 1.5 }),
        observed && Plot.dot(rows, { x, y: 'value', fill: COLORS.alarm, r: 2 }),
      ],
    },
    legend,
  );
}
