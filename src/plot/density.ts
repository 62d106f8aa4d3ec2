/** The distribution of one scalar, with its prior laid over it. */

import * as Plot from '@observablehq/plot';
import type { ProposalHistogram } from '../host/weights/index.ts';
import { COLORS, type Figure, type FigureOptions, figure, type Legend, marginForTicks } from './frame.ts';
import {
  type Bins,
  binsOf,
  columnOf,
  type DrawSource,
  isHistogram,
  labelOf,
  marginalOf,
  outlineOf,
  type Range,
  spanOf,
} from './sources.ts';

export interface ScalarOptions extends FigureOptions {
  /** The name of a scalar, such as `'beta[2]'`. A histogram knows its own. */
  readonly x?: string;
  /** By default, the name. */
  readonly xLabel?: string;
}

export interface DensityOptions extends ScalarOptions {
  readonly xRange?: Range;
  /** Its draws, its histogram, or its density function. */
  readonly prior?: DrawSource | ProposalHistogram | ((value: number) => number);
}

const CURVE_POINTS = 200;
const LEGEND: Legend = [
  ['prior', COLORS.prior],
  ['posterior', COLORS.main],
];

function binsFrom(source: DrawSource | ProposalHistogram, name: string | undefined, range?: Range): Bins {
  return isHistogram(source) ? marginalOf(source, 'x') : binsOf(columnOf(source, name).values, range);
}

function curveOf(prior: NonNullable<DensityOptions['prior']>, name: string | undefined, range: Range): number[][] {
  if (typeof prior !== 'function') {
    const { edges, mass } = binsFrom(prior, name, range);
    return Array.from(mass, (share, bin) => [(edges[bin] + edges[bin + 1]) / 2, share / (edges[1] - edges[0])]);
  }
  const [low, high] = range;
  const values = Array.from({ length: CURVE_POINTS }, (_, at) => low + ((high - low) * (at + 0.5)) / CURVE_POINTS);
  return values.map((value) => [value, prior(value)]);
}

export function densityPlot(source: DrawSource | ProposalHistogram, options: DensityOptions = {}): Figure {
  const name = isHistogram(source) ? source.x.name : options.x;
  const bins = binsFrom(source, name, options.xRange);
  const { prior, xLabel = labelOf(source, name), xRange = spanOf(bins.edges) } = options;
  const outline = outlineOf(bins);
  const curve = prior && curveOf(prior, name, xRange);
  const peak = Math.max(...[...outline, ...(curve ?? [])].map(([, density]) => density).filter(Number.isFinite));
  return figure(
    options,
    {
      ariaLabel: `The density of ${xLabel}`,
      marginLeft: marginForTicks([0, peak]),
      x: { label: xLabel, domain: xRange },
      y: { label: 'density', grid: true, nice: true, zero: true },
      marks: [
        Plot.areaY(outline, { x: '0', y1: 0, y2: '1', fill: COLORS.main, fillOpacity: 0.35, clip: true }),
        Plot.line(outline, { stroke: COLORS.main, strokeWidth: 1.25, clip: true }),
        curve && Plot.line(curve, { stroke: COLORS.prior, strokeWidth: 2, clip: true }),
        Plot.ruleY([0], { strokeOpacity: 0.5 }),
      ],
    },
    prior ? LEGEND : [],
  );
}
