/** Tests of samples. Every margin is five standard errors, which a right sampler passes all but once in two million. */

import { mean, sum } from './arithmetic.ts';
import { assert, assertNear, type Device, openDevice } from './device.ts';

const ERRORS = 5;

/** The emulated devices are a hundred times slower than compiled code, and the software GPUs ten times. */
export const sampleSize = ({ name }: Device) =>
  ({ reference: 500, hostile: 1500, webgpu: 8000, gpujs: 4000 })[name] ?? 40_000;

/** Fewer wild values than this would widen a margin of five standard errors by more than they move the mean. */
const WILD_VALUES = ERRORS ** 2;
/** With them, the variance may be this many times what it is without. For 500 squared normals it is about 3. */
const MAX_INFLATION = 10;

export function assertMean(label: string, values: ArrayLike<number>, expected: number) {
  const squares = Float64Array.from(values, (x) => (x - expected) ** 2).sort();
  const spread = Math.min(sum(squares), MAX_INFLATION * sum(squares.subarray(0, -WILD_VALUES)));
  assertNear(`the mean of ${label}`, mean(values), expected, (ERRORS * Math.sqrt(spread)) / values.length);
}

/** The extra counts allow for the skew of a binomial in its tail. */
export function assertShare(label: string, count: number, size: number, chance: number) {
  const margin = ERRORS * Math.sqrt(Math.max(size * chance * (1 - chance), 0)) + 8;
  assertNear(`the count of ${label}`, count, size * chance, margin);
}

export interface Setting {
  readonly args: number[];
  readonly lower?: number;
  readonly upper?: number;
}

const LEVELS = [0.001, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999];

/** Compares draws, in equal runs for each setting, with the distribution's cdf in f64, which SciPy vouches for. */
export async function assertFollows(label: string, distribution, settings: Setting[], draws: Float64Array) {
  const size = draws.length / settings.length;
  const samples = settings.map((_, at) => draws.slice(at * size, (at + 1) * size).sort());
  const pointsOf = (sorted) => LEVELS.map((level) => sorted[Math.floor(level * size)]);
  const rows = settings.flatMap(({ args, lower = -Infinity, upper = Infinity }, at) =>
    [distribution.discrete ? lower - 1 : lower, upper, ...pointsOf(samples[at])].map((y) => [y, ...args]),
  );
  const { map } = await openDevice('reference');
  const tails = await map(rows, ([y, ...args]) => [distribution.logCdf(y, args), distribution.logCcdf(y, args)]);
  for (const [at, { args, lower = -Infinity, upper = Infinity }] of settings.entries()) {
    const [sorted, name] = [samples[at], `${label}(${args}) in [${lower}, ${upper}]`];
    assert(sorted[0] >= lower && sorted.at(-1) <= upper, `${name} ranges from ${sorted[0]} to ${sorted.at(-1)}`);
    const [cdf, ccdf] = tails.map((column) => column.subarray(at * (LEVELS.length + 2)).subarray(0, LEVELS.length + 2));
    const logs = cdf[1] < ccdf[0] ? cdf : ccdf;
    const [start, end, ...reached] = logs.map((each) => Math.exp(each - Math.max(logs[0], logs[1])));
    for (const [k, y] of pointsOf(sorted).entries()) {
      // A beta with a tiny shape has much of its mass within a few roundings of 1.
      if (!distribution.discrete && Math.abs(1 - y) < 1e-6) continue;
      assertShare(`${name} up to ${y}`, sorted.lastIndexOf(y) + 1, size, (reached[k] - start) / (end - start));
    }
  }
}
