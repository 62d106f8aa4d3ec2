/** The `histograms` option: what users ask for, what they get, and the bins that serve it. */

import { TearlessError } from '../../errors.ts';
import type { BinnedAxis, Binning } from '../../kernels/weights/bin.ts';
import { suggestion } from '../../language/located-error.ts';
import type { BoundModel } from '../../model/model.ts';
import { scalarNames } from '../../shapes.ts';
import { checkOptions, FLAG, OBJECT, type OptionRule, TEXT, wholeNumber } from '../engine/index.ts';
import { type Interval, quantileOfSorted } from '../statistics/index.ts';

export interface HistogramRequest {
  /** A scalar of the model, such as `'beta[2]'`. */
  readonly x: string;
  /** A second scalar, for a joint histogram. */
  readonly y?: string;
  /** Along each axis. */
  readonly bins?: number;
  /** By default, nearly all of the distribution. */
  readonly xRange?: Readonly<Interval>;
  readonly yRange?: Readonly<Interval>;
  /** False for the proposals as they were drawn: the prior, unless another proposal was chosen. */
  readonly weighted?: boolean;
}

export interface HistogramAxis {
  readonly name: string;
  /** One more than there are bins. */
  readonly edges: Float64Array;
}

export interface ProposalHistogram {
  readonly x: HistogramAxis;
  readonly y?: HistogramAxis;
  readonly weighted: boolean;
  /** The probability of each bin, with x running fastest. With `outside`, it sums to 1. */
  readonly mass: Float64Array;
  readonly outside: number;
}

export interface HistogramPlan extends Binning {
  readonly axes: readonly (BinnedAxis & { readonly name: string })[];
}

const MAX_HISTOGRAMS = 64;
const MAX_CELLS = 2 ** 18;
const DEFAULT_BINS = { single: 100, joint: 50 };

export const HISTOGRAMS_RULE: OptionRule = {
  expected: `a list of up to ${MAX_HISTOGRAMS} requests such as { x: 'theta', bins: 100 }`,
  accepts: (value) => Array.isArray(value) && value.length <= MAX_HISTOGRAMS && value.every(OBJECT.accepts),
};

const RANGE: OptionRule = {
  expected: 'two rising numbers',
  accepts: (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite) && value[0] < value[1],
};

const REQUEST_RULES = {
  x: TEXT,
  y: TEXT,
  bins: wholeNumber(1, MAX_CELLS),
  xRange: RANGE,
  yRange: RANGE,
  weighted: FLAG,
};

function axesOf({
  x,
  y,
  xRange,
  yRange,
  bins,
}: HistogramRequest): { name: string; range?: Readonly<Interval>; bins: number }[] {
  if (y === undefined) return [{ name: x, range: xRange, bins: bins ?? DEFAULT_BINS.single }];
  const each = bins ?? DEFAULT_BINS.joint;
  return [
    { name: x, range: xRange, bins: each },
    { name: y, range: yRange, bins: each },
  ];
}

function locate({ quantities }: BoundModel, name: string): { quantity: number; element: number; column: number } {
  const names = scalarNames(quantities);
  const column = names.indexOf(String(name).replace(/\s/g, ''));
  if (column < 0)
    throw new TearlessError(
      'option',
      `A histogram needs a scalar of the model, and there is no '${name}'.${suggestion(String(name), names)}`,
    );
  let [quantity, element] = [0, column];
  while (element >= quantities[quantity].size) element -= quantities[quantity++].size;
  return { quantity, element, column };
}

export function checkHistograms(model: BoundModel, requests: readonly HistogramRequest[]): void {
  let cells = 0;
  for (const request of requests) {
    checkOptions('A histogram', request, REQUEST_RULES);
    const axes = axesOf(request);
    for (const { name } of axes) locate(model, name);
    cells += axes.reduce((product, { bins }) => product * bins, 1);
  }
  if (cells <= MAX_CELLS) return;
  throw new TearlessError('limit', `The histograms have ${cells} bins in all, and may have ${MAX_CELLS}.`);
}

/** All of the sample but its far outliers, widened to round numbers. Integers get bins of a whole width. */
function coverSample(
  sample: Float64Array,
  integer: boolean,
  maxBins: number,
): { low: number; high: number; bins: number } {
  const sorted = sample.filter(Number.isFinite).sort();
  if (sorted.length === 0) return { low: 0, high: 1, bins: maxBins };
  const [least, lower, upper, most] = [0, 0.01, 0.99, 1].map((probability) => quantileOfSorted(sorted, probability));
  const [low, high] = [Math.max(least, 2 * lower - upper), Math.min(most, 2 * upper - lower)];
  if (integer || low === high) {
    const [first, count] = [Math.floor(low), Math.ceil(high) - Math.floor(low) + 1];
    const width = Math.ceil(count / maxBins);
    const bins = Math.ceil(count / width);
    return { low: first - 0.5, high: first - 0.5 + bins * width, bins };
  }
  const unit = 10 ** Math.floor(Math.log10((high - low) / 3));
  return { low: Math.floor(low / unit) * unit, high: Math.ceil(high / unit) * unit, bins: maxBins };
}

/** `sampleOf` gives columns of weighted or unweighted draws, from which missing ranges are chosen. */
export async function planHistograms(
  model: BoundModel,
  requests: readonly HistogramRequest[],
  sampleOf: (weighted: boolean) => Promise<readonly Float64Array[]>,
): Promise<HistogramPlan[]> {
  const samples = new Map<boolean, readonly Float64Array[]>();
  const plans: HistogramPlan[] = [];
  for (const request of requests) {
    const { weighted = true } = request;
    const wanted = axesOf(request);
    const sample = samples.get(weighted) ?? (wanted.every(({ range }) => range) ? [] : await sampleOf(weighted));
    if (sample.length > 0) samples.set(weighted, sample);
    const axes = wanted.map(({ name, range, bins }) => {
      const { quantity, element, column } = locate(model, name);
      const { integer } = model.quantities[quantity];
      const cover = range ? { low: range[0], high: range[1], bins } : coverSample(sample[column], integer, bins);
      return { name, quantity, element, ...cover };
    });
    plans.push({ axes, weighted });
  }
  return plans;
}
