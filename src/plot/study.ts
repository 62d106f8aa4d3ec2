/** How often the intervals of a study hold the truth. */

import * as Plot from '@observablehq/plot';
import type { DatasetRow, Study } from '../host/study/index.ts';
import { suggestion } from '../language/located-error.ts';
import type { ScalarOptions } from './density.ts';
import { COLORS, type Figure, figure, type Legend } from './frame.ts';
import { refuse } from './sources.ts';

/** More lines than this cannot be told apart. The share that is printed is of all data sets. */
const MAX_LINES = 1000;
/** A normal distribution has 95% of its mass within this many sds of its mean. */
const HALF_WIDTH = 1.96;

/**
 * The zip plot of Morris, White and Crowther (2019): a line for each data set, with those furthest from the truth on
 * top. A study keeps no draws, so a line is the estimate ± 1.96 posterior sds; its colour is from the exact interval.
 */
export function coveragePlot(source: Study | readonly DatasetRow[], options: ScalarOptions): Figure {
  const datasets = 'datasets' in source ? source.datasets() : source;
  const { x = '', xLabel = x } = options;
  const names = Object.keys(datasets[0]?.variables ?? {});
  if (!names.includes(x)) refuse(`The study has no scalar '${x}'.${suggestion(x, names)}`);
  const rows = datasets
    .map(({ variables }) => variables[x])
    .filter(({ covered }) => covered >= 0)
    .map(({ estimate, truth, posteriorSd, covered }) => ({ error: estimate - truth, sd: posteriorSd, covered }));
  if (rows.length === 0) refuse(`No data set has both a truth and a fit for '${x}', so it has no coverage.`);

  const distance = ({ error, sd }: (typeof rows)[number]): number => Math.abs(error / sd) || 0;
  const stride = Math.ceil(rows.length / MAX_LINES);
  const lines = rows
    .sort((first, second) => distance(first) - distance(second))
    .map((row, rank) => ({ ...row, centile: (rank + 0.5) / rows.length }))
    .filter((_, rank) => rank % stride === 0);
  // One path for each colour, broken between lines, is far lighter than an element for each.
  const marksOf = (covered: number, stroke: string): Plot.Markish => {
    const points = lines
      .filter((line) => line.covered === covered)
      .flatMap(({ error, sd, centile }) => [-1, 1, NaN].map((side) => [error + side * HALF_WIDTH * sd, centile]));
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
      ariaLabel: `The 95% intervals of ${xLabel}, about the truth`,
      x: { label: `95% interval of ${xLabel}, less the truth` },
      y: { label: 'data sets', domain: [0, 1], tickFormat: '.0%' },
      marks: [
        marksOf(1, COLORS.main),
        marksOf(0, COLORS.alarm),
        Plot.ruleX([0]),
        Plot.ruleY([0.95], { strokeDasharray: '3 3' }),
      ],
    },
    legend,
  );
}
