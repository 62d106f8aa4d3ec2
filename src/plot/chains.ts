/** The plots that show whether chains have mixed. */

import * as Plot from '@observablehq/plot';
import { autocorrelationOf, rangeOf, sortedCopy } from '../host/statistics/index.ts';
import type { ScalarOptions } from './density.ts';
import { CHAIN_COLORS, COLORS, type Figure, figure, marginForTicks } from './frame.ts';
import { type Column, chainOf, columnOf, type DrawSource, labelOf, refuse } from './sources.ts';

export interface ChainOptions extends ScalarOptions {
  /** How many of the first chains to draw; 4 by default. */
  readonly chains?: number;
}

export interface AutocorrelationOptions extends ScalarOptions {
  /** 30 by default. */
  readonly maxLag?: number;
}

/** A longer trace is cut into this many stretches, of which the lowest and highest draws are kept. */
const TRACE_STRETCHES = 400;
const RANK_BINS = 20;

function countOf(name: string, value: number): number {
  return Number.isInteger(value) && value >= 1 ? value : refuse(`'${name}' must be 1 or more, but it is ${value}.`);
}

function shownChains(column: Column, { chains = CHAIN_COLORS.length }: ChainOptions): Float64Array[] {
  const length = Math.min(countOf('chains', chains), column.chains);
  return Array.from({ length }, (_, order) => chainOf(column, order));
}

const colorOf = (order: number): string => CHAIN_COLORS[order % CHAIN_COLORS.length];

/** Thinning would hide the very spikes that a trace is meant to show. */
export function extremesOf(chain: Float64Array): [draw: number, value: number][] {
  const length = Math.ceil(chain.length / TRACE_STRETCHES);
  const kept: number[] = [];
  for (let start = 0; start < chain.length; start += length) {
    let [lowest, highest] = [start, start];
    for (let at = start; at < Math.min(start + length, chain.length); at++) {
      if (chain[at] < chain[lowest]) lowest = at;
      if (chain[at] > chain[highest]) highest = at;
    }
    kept.push(...new Set([Math.min(lowest, highest), Math.max(lowest, highest)]));
  }
  return kept.map((at) => [at + 1, chain[at]]);
}

export function tracePlot(source: DrawSource, options: ChainOptions): Figure {
  const traces = shownChains(columnOf(source, options.x), options).map(extremesOf);
  const drawn = Float64Array.from(traces.flat(), ([, value]) => value).filter(Number.isFinite);
  const { xLabel = labelOf(source, options.x) } = options;
  return figure(options, {
    ariaLabel: `The traces of ${xLabel}`,
    marginLeft: marginForTicks(rangeOf(drawn)),
    x: { label: 'draw' },
    y: { label: xLabel, grid: true, tickSpacing: 30 },
    marks: traces.map((trace, order) =>
      Plot.line(trace, { stroke: colorOf(order), strokeWidth: 0.9, strokeOpacity: 0.85 }),
    ),
  });
}

/** The number of sorted values for which the test holds, if it holds for the lower ones only. */
function countWhile(sorted: Float64Array, holds: (value: number) => boolean): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(sorted[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How many of a chain's draws fall in each twentieth of all draws. A tied draw is spread over the ranks that it shares. */
function rankCounts(chain: Float64Array, sorted: Float64Array): Float64Array {
  const counts = new Float64Array(RANK_BINS);
  for (const draw of chain) {
    const from = (countWhile(sorted, (value) => value < draw) * RANK_BINS) / sorted.length;
    const to = (countWhile(sorted, (value) => value <= draw) * RANK_BINS) / sorted.length;
    for (let bin = Math.floor(from); bin < to; bin++) {
      counts[bin] += (Math.min(to, bin + 1) - Math.max(from, bin)) / (to - from);
    }
  }
  return counts;
}

/** Chains that have mixed share the ranks evenly, so every row is flat (Vehtari et al. 2021). */
export function rankPlot(source: DrawSource, options: ChainOptions): Figure {
  const column = columnOf(source, options.x);
  const sorted = sortedCopy(column.values);
  const rows = shownChains(column, options).map((chain) => rankCounts(chain, sorted));
  const bars = rows.flatMap((counts, order) => Array.from(counts, (count, bin) => ({ chain: order + 1, bin, count })));
  const { xLabel = labelOf(source, options.x) } = options;
  return figure(options, {
    ariaLabel: `The ranks of ${xLabel} in each chain`,
    x: {
      label: `rank of ${xLabel} among all draws`,
      domain: [0, 1],
      tickFormat: '.0%',
      ticks: [0, 0.25, 0.5, 0.75, 1],
    },
    y: { axis: null },
    fy: { label: 'chain', padding: 0.15 },
    marks: [
      Plot.rectY(bars, {
        x1: ({ bin }) => bin / RANK_BINS,
        x2: ({ bin }) => (bin + 1) / RANK_BINS,
        y: 'count',
        fy: 'chain',
        fill: ({ chain }) => colorOf(chain - 1),
        fillOpacity: 0.75,
        insetRight: 1,
      }),
      Plot.ruleY([sorted.length / column.chains / RANK_BINS], { strokeDasharray: '3 3', strokeOpacity: 0.7 }),
    ],
  });
}

export function autocorrelationPlot(source: DrawSource, options: AutocorrelationOptions): Figure {
  const { values, chains } = columnOf(source, options.x);
  const { xLabel = labelOf(source, options.x), maxLag = 30 } = options;
  const correlations = autocorrelationOf(values, chains, countOf('maxLag', maxLag));
  const points = Array.from(correlations, (correlation, lag) => [lag, correlation]);
  return figure(options, {
    ariaLabel: `The autocorrelation of ${xLabel}`,
    x: { label: 'lag', inset: 6 },
    y: { label: `autocorrelation of ${xLabel}`, grid: true, domain: [Math.min(0, ...correlations) || 0, 1] },
    marks: [
      Plot.ruleY([0], { strokeOpacity: 0.5 }),
      Plot.ruleX(points, { x: '0', y: '1', stroke: COLORS.main, strokeWidth: 1.5 }),
      Plot.dot(points, { fill: COLORS.main, r: 2.5 }),
    ],
  });
}
