/** One measure of a study across its grid, with Monte Carlo error bars. */

import * as Plot from '@observablehq/plot';
import type { ScenarioResult, Study } from '../host/study/index.ts';
import { labelOf, settingText } from '../host/study/labels.ts';
import { MEASURES, type Measure } from '../host/study/performance.ts';
import { HEADINGS } from '../io/study-table.ts';
import { suggestion } from '../language/located-error.ts';
import { ownValue } from '../plain-values.ts';
import { CHAIN_COLORS, COLORS, type Figure, type FigureOptions, figure, MARGINS, marginForTicks } from './frame.ts';
import { refuse } from './sources.ts';

export interface PerformanceOptions extends FigureOptions {
  readonly scalar: string;
  /** A column of the study's summary. */
  readonly measure: Measure;
  /** The name of the grid that runs along the axis. By default it is the numeric one that has the most values. */
  readonly x?: string;
}

/** An error bar reaches this many Monte Carlo errors each way, which makes it a 95% interval. */
const REACH = 1.96;
/** With the four colours, they tell 28 lines apart. */
const SYMBOLS = ['circle', 'square', 'triangle', 'diamond', 'cross', 'star', 'wye'] as const;
/** In pixels: the height of a line of the legend, and how far apart the points at one setting stand. */
const [LEGEND_LINE, DODGE] = [16, 5];

const valuesOf = (scenarios: readonly ScenarioResult[], name: string): unknown[] => [
  ...new Map(scenarios.map(({ settings }) => [settingText(settings[name]), settings[name]])).values(),
];

function axisOf(scenarios: readonly ScenarioResult[], chosen: string | undefined): string {
  const names = Object.keys(scenarios[0].settings);
  if (names.length === 0) refuse('The study has no grid to plot across.');
  if (chosen !== undefined && !names.includes(chosen))
    refuse(`The grid has no '${chosen}'.${suggestion(chosen, names)}`);
  const merit = (name: string): number => {
    const values = valuesOf(scenarios, name);
    return values.length + (values.length > 1 && values.every(Number.isFinite) ? scenarios.length : 0);
  };
  return chosen ?? names.toSorted((first, second) => merit(second) - merit(first))[0];
}

/** A line for each combination of the grid's other names. A dashed rule marks no bias, or the nominal coverage. */
export function performancePlot(study: Pick<Study, 'scenarios' | 'level'>, options: PerformanceOptions): Figure {
  const { scenarios, level } = study;
  const { scalar, measure } = options;
  const scalars = scenarios.flatMap(({ summary }) => Object.keys(summary));
  if (!scalars.includes(scalar)) refuse(`The study has no scalar '${scalar}'.${suggestion(String(scalar), scalars)}`);
  if (!MEASURES.includes(measure)) refuse(`'measure' must be one of ${MEASURES.join(', ')}.`);
  const axis = axisOf(scenarios, options.x);
  const values = valuesOf(scenarios, axis);
  const isNumeric = values.length > 1 && values.every(Number.isFinite);
  const others = Object.keys(scenarios[0].settings).filter(
    (name) => name !== axis && valuesOf(scenarios, name)[1] !== undefined,
  );
  const isShare = measure === 'coverage' || measure === 'power';

  const points = scenarios.flatMap(({ settings, summary }) => {
    const row = ownValue(summary, scalar);
    if (!row || !Number.isFinite(row[measure])) return [];
    const [y, reach] = [row[measure], REACH * row.mcse[measure] || 0];
    const [low, high] = isShare ? [Math.max(y - reach, 0), Math.min(y + reach, 1)] : [y - reach, y + reach];
    const line = labelOf(Object.fromEntries(others.map((name) => [name, settings[name]])));
    return [{ x: isNumeric ? settings[axis] : settingText(settings[axis]), y, low, high, line }];
  });
  const lines = [...new Set(points.map(({ line }) => line))];
  const legendHeight = others.length > 0 ? LEGEND_LINE * lines.length : 0;
  const marksOf = (line: string, order: number): Plot.Markish[] => {
    const own = points.filter((point) => point.line === line);
    const [color, symbol] = [CHAIN_COLORS[order % CHAIN_COLORS.length], SYMBOLS[order % SYMBOLS.length]];
    const dx = (DODGE * (order - (lines.length - 1) / 2)) / Math.max(1, lines.length / 5);
    const key = { frameAnchor: 'top-left', dy: LEGEND_LINE * order - legendHeight } as const;
    return [
      isNumeric ? Plot.line(own, { x: 'x', y: 'y', sort: 'x', dx, stroke: color, strokeOpacity: 0.6 }) : null,
      Plot.ruleX(own, { x: 'x', y1: 'low', y2: 'high', dx, stroke: color, strokeWidth: 1.5 }),
      Plot.dot(own, { x: 'x', y: 'y', dx, fill: color, symbol, r: 3.5 }),
      line ? Plot.dot([0], { ...key, x: null, y: null, dx: 4, fill: color, symbol, r: 3.5 } as Plot.DotOptions) : null,
      line ? Plot.text([line], { ...key, dx: 14, lineAnchor: 'middle' }) : null,
    ];
  };

  const aim = measure === 'bias' ? [0] : measure === 'coverage' ? [level] : [];
  const heights = measure === 'power' ? [0, 1] : [...aim, ...points.flatMap(({ low, high }) => [low, high])];
  const domain = heights.length > 0 ? ([Math.min(...heights), Math.max(...heights)] as const) : ([0, 1] as const);
  const label = `${HEADINGS[measure]} of ${scalar}`;
  return figure(options, {
    ariaLabel: `The ${label}, against ${axis}`,
    height: 240 + legendHeight,
    marginTop: MARGINS.marginTop + legendHeight + 6,
    marginLeft: marginForTicks(domain),
    x: isNumeric
      ? { label: axis, inset: 16, ticks: values.length <= 6 ? (values as number[]) : undefined }
      : { label: axis, type: 'point', domain: values.map(settingText) },
    y: { label, domain, nice: true, grid: true },
    marks: [Plot.ruleY(aim, { stroke: COLORS.muted, strokeDasharray: '4 3' }), ...lines.flatMap(marksOf)],
  });
}
