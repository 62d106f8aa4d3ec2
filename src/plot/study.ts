/** How often the intervals of a study hold the truth. */

import * as Plot from '@observablehq/plot';
import { normalQuantile } from '../host/statistics/normal-quantile.ts';
import type { DatasetRow, Study } from '../host/study/index.ts';
import { levelText } from '../io/study-table.ts';
import { suggestion } from '../language/located-error.ts';
import type { ScalarOptions } from './density.ts';
import { COLORS, type Figure, figure, type Legend } from './frame.ts';
import { refuse } from './sources.ts';

/** More lines than this cannot be told apart. The share that is printed is of all data sets. */
const MAX_LINES = 1000;

export interface CoverageOptions extends ScalarOptions {
  /** The level of the study, where only its rows are given. */
  readonly level?: number;
}

/**
 * The zip plot of Morris, White and Crowther (2019): a line for each data set's interval, with those furthest from the
 * truth on top. Where an earlier release kept no ends, the line is that of a normal posterior.
 */
export function coveragePlot(source: Study | readonly DatasetRow[], options: CoverageOptions): Figure {
  const { level = 0.95 } = 'datasets' in source ? source : options;
  const datasets = 'datasets' in source ? source.datasets() : source;
  const { x = '', xLabel = x } = options;
  const names = Object.keys(datasets[0]?.variables ?? {});
  if (!names.includes(x)) refuse(`The study has no scalar '${x}'.${suggestion(x, names)}`);
  const rows = datasets
    .map(({ variables }) => variables[x])
    .filter(({ covered }) => covered >= 0)
    .map(({ estimate, truth, posteriorSd, covered, lower, median, upper }) => {
      const reach = normalQuantile((1 + level) / 2) * posteriorSd;
      const ends = lower <= upper ? [lower, median, upper] : [estimate - reach, estimate, estimate + reach];
      const [low, middle, high] = ends.map((end) => end - truth);
      // In units of the interval's arm on the truth's side, so that the misses are those beyond 1.
      return { low, high, covered, distance: Math.abs(middle / (middle - (middle > 0 ? low : high))) || 0 };
    });
  if (rows.length === 0) refuse(`No data set has both a truth and a fit for '${x}', so it has no coverage.`);

  const stride = Math.ceil(rows.length / MAX_LINES);
  const lines = rows
    .sort((first, second) => first.distance - second.distance || 0)
    .map((row, rank) => ({ ...row, centile: (rank + 0.5) / rows.length }))
    .filter((_, rank) => rank % stride === 0);
  // One path for each colour, broken between lines, is far lighter than an element for each.
  const marksOf = (covered: number, stroke: string): Plot.Markish => {
    const points = lines
      .filter((line) => line.covered === covered)
      .flatMap(({ low, high, centile }) => [low, high, NaN].map((end) => [end, centile]));
    return Plot.line(points, { stroke, strokeWidth: 1, strokeOpacity: 0.6, strokeLinecap: 'butt' });
  };
  const share = rows.filter(({ covered }) => covered === 1).length / rows.length;
  const legend: Legend = [
    [`${(100 * share).toFixed(1)}% cover`, COLORS.main],
    ['miss', COLORS.alarm],
  ];
  return figure(
    options,
    {
      ariaLabel: `The ${levelText(level)} intervals of ${xLabel}, about the truth`,
      x: { label: `${levelText(level)} interval of ${xLabel}, less the truth` },
      y: { label: 'data sets', domain: [0, 1], tickFormat: '.0%' },
      marks: [
        marksOf(1, COLORS.main),
        marksOf(0, COLORS.alarm),
        Plot.ruleX([0]),
        Plot.ruleY([level], { strokeDasharray: '3 3' }),
      ],
    },
    legend,
  );
}
