/** Reads draws from a fit or from plain data, so that every plot takes either. */

import { TearlessError } from '../errors.ts';
import type { Fit } from '../host/fit/index.ts';
import { histogramOf, type Interval, quantileOfSorted, sortedCopy } from '../host/statistics/index.ts';
import type { ProposalHistogram } from '../host/weights/index.ts';
import { suggestion } from '../language/located-error.ts';
import { isList } from '../plain-values.ts';

/** For each name, its draws, or a list of chains of equal length. */
export type PlainDraws = Readonly<Record<string, ArrayLike<number> | readonly ArrayLike<number>[]>>;

export type DrawSource = Fit | PlainDraws;

export type Range = Readonly<Interval>;

export interface Column {
  /** Chain after chain. */
  readonly values: Float64Array;
  readonly chains: number;
}

const isFit = (source: DrawSource): source is Fit => typeof source.draws === 'function';

export const labelsOf = (source: object): Fit['labels'] | undefined =>
  isFit(source as DrawSource) ? (source as Fit).labels : undefined;

/** What to call a scalar: by its level or column, if it is a fit's and stands for one. */
export function labelOf<Name extends string | undefined>(source: object, name: Name): Name | string {
  return (name && labelsOf(source)?.[name]) ?? name;
}

export function isHistogram(source: unknown): source is ProposalHistogram {
  return isList((source as Partial<ProposalHistogram> | undefined)?.x?.edges);
}

export function refuse(message: string): never {
  throw new TearlessError('option', message);
}

export function columnOf(source: DrawSource, name: string | undefined): Column {
  if (typeof source !== 'object' || source === null) refuse('A plot takes a fit, or draws such as { mu: [1, 2] }.');
  if (typeof name !== 'string') refuse("A plot of draws needs the name of a scalar, as in { x: 'mu' }.");
  if (isFit(source)) return { values: source.draws(name), chains: source.chains };
  if (!Object.hasOwn(source, name)) refuse(`There are no draws of '${name}'.${suggestion(name, Object.keys(source))}`);
  const given = source[name];
  const chains = (isList(given) && isList(given[0]) ? given : [given]) as readonly ArrayLike<number>[];
  if (!chains.every((chain) => isList(chain) && chain.length > 0 && chain.length === chains[0].length)) {
    refuse(`The draws of '${name}' must be a list of numbers, or a list of chains of equal length.`);
  }
  const values = new Float64Array(chains.length * chains[0].length);
  for (const [order, chain] of chains.entries()) values.set(chain, order * chain.length);
  return { values, chains: chains.length };
}

export function chainOf({ values, chains }: Column, order: number): Float64Array {
  const length = values.length / chains;
  return values.subarray(order * length, (order + 1) * length);
}

/** Enough draws to place the ends of an axis by. */
const RANGE_DRAWS = 8192;

/** All the draws but far outliers, which would squeeze the rest into a sliver. */
function visibleRange(values: Float64Array): Range {
  const stride = Math.ceil(values.length / RANGE_DRAWS);
  const sorted = sortedCopy(values.filter((value, at) => at % stride === 0 && Number.isFinite(value)));
  if (sorted.length === 0) return [0, 1];
  const [least, lower, upper, most] = [0, 0.02, 0.98, 1].map((probability) => quantileOfSorted(sorted, probability));
  const [low, high] =
    lower < upper ? [Math.max(least, 2 * lower - upper), Math.min(most, 2 * upper - lower)] : [least, most];
  return low < high ? [low, high] : [low - 0.5, high + 0.5];
}

/** A distribution along one axis, in bins of equal width. */
export interface Bins {
  readonly edges: Float64Array;
  /** The probability of each. What lies outside them counts towards the whole. */
  readonly mass: Float64Array;
}

const MAX_BINS = 100;

/** Whole numbers get bins of a whole width, or some bins would hold more values than their neighbours. */
export function binsOf(values: Float64Array, range?: Range): Bins {
  if (range && !(range[0] < range[1])) refuse(`A range must be two rising numbers, but is ${String(range)}.`);
  const visible = visibleRange(values);
  let [low, high] = range ?? visible;
  // Rice's rule sets the width, so a range that is wider than the draws gets more bins.
  const widening = Math.max(1, (high - low) / (visible[1] - visible[0]));
  let bins = Math.min(MAX_BINS, Math.ceil(2 * Math.cbrt(values.length + 1) * widening));
  if (values.every(Number.isInteger)) {
    const count = Math.max(1, Math.floor(high) - Math.ceil(low) + 1);
    const width = Math.ceil(count / MAX_BINS);
    bins = Math.ceil(count / width);
    low = Math.ceil(low) - 0.5;
    high = low + bins * width;
  }
  const { edges, counts } = histogramOf(values, false, { bins, range: [low, high] });
  return { edges, mass: counts.map((count) => count / Math.max(1, values.length)) };
}

/** One axis of a histogram, summed over the other if it has two. */
export function marginalOf({ x, y, mass }: ProposalHistogram, axis: 'x' | 'y'): Bins {
  const { edges } = axis === 'y' && y ? y : x;
  const columns = x.edges.length - 1;
  const sums = new Float64Array(edges.length - 1);
  for (const [cell, share] of mass.entries()) sums[axis === 'x' ? cell % columns : Math.floor(cell / columns)] += share;
  return { edges, mass: sums };
}

export const spanOf = (edges: Float64Array): Range => [edges[0], edges[edges.length - 1]];

/** The corners of the outline of the bins, as a value and its density, from zero to zero. */
export function outlineOf({ edges, mass }: Bins): [number, number][] {
  const densityOf = (bin: number): number => (mass[bin] ?? 0) / (edges[1] - edges[0]);
  return Array.from(edges).flatMap((edge, bin): [number, number][] => [
    [edge, densityOf(bin - 1)],
    [edge, densityOf(bin)],
  ]);
}
