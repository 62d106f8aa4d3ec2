import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Autocovariance } from '../../../src/host/statistics/autocovariance.ts';
import { effectiveSize, effectiveSizeOfTail, indicate } from '../../../src/host/statistics/effective-size.ts';
import {
  autocorrelationOf,
  chiSquareTail,
  errorOfChainMean,
  meanOf,
  nestedRhat,
  summarizeBatches,
  summarizeChains,
} from '../../../src/host/statistics/index.ts';
import { normalQuantile } from '../../../src/host/statistics/normal-quantile.ts';
import { splitChains } from '../../../src/host/statistics/sequences.ts';
import { Sorter } from '../../../src/host/statistics/sort.ts';
import { autoregressive } from '../../support/series.ts';
import oracle from './oracle.json';

describe("against R's posterior", () => {
  test.each(Object.entries(oracle.chains))('%s', (_, { chains, scaled, row }) => {
    const draws = Float64Array.from(scaled, (value) => value / 1024);
    const ours = summarizeChains(draws, chains);
    for (const [key, expected] of Object.entries(row)) {
      if (expected === null) expect(ours[key], key).toBeNaN();
      else
        expect(Math.abs(ours[key] - expected), key).toBeLessThanOrEqual(
          1e-6 * Math.min(1, Math.abs(expected)) + 1e-14 * Math.abs(expected),
        );
    }
    expect(errorOfChainMean(draws, chains)).toBe(ours.mcse);
  });
});

test('the normal quantile and the chi-square tail match R', () => {
  for (const [p, z] of oracle.normal) expect(normalQuantile(p)).toBeCloseTo(z, 12);
  for (const [x, degrees, tail] of oracle.chiSquare) expect(chiSquareTail(x, degrees) / tail).toBeCloseTo(1, 9);
});

test('the sort orders any floats and says where each came from', () => {
  const close = fc.integer({ min: -999, max: 999 }).map((step) => Math.sign(step) * (1.7e9 + step / 4096));
  const lists = [fc.double({ noNaN: true }), close, fc.constantFrom(0, -0, 1, -1)].map((item) =>
    fc.array(item, { maxLength: 600, size: 'max' }),
  );
  const property = fc.property(fc.oneof(...lists), fc.constantFrom(Float64Array, Float32Array), (numbers, Floats) => {
    const list = Floats.from(numbers);
    const sorter = new Sorter(list.length);
    sorter.sort(list);
    const expected = Float64Array.from(list).sort();
    expect(new Set(sorter.order).size).toBe(list.length);
    expect(expected.every((value, at) => value === sorter.sorted[at] && value === list[sorter.order[at]])).toBe(true);
  });
  fc.assert(property, { seed: 1 });
});

test.each([0, 0.9, 0.995])('counting pairs gives the ESS of a tail at autocorrelation %s', (correlation) => {
  const draws = Float64Array.from(autoregressive(4, 901, correlation));
  const halves = splitChains(draws.length, 4);
  const room = () => new Float64Array(draws.length);
  for (const threshold of [-1, 0, 1]) {
    const expected = effectiveSize(new Autocovariance(indicate(draws, threshold, room()), halves));
    for (const tail of ['lower', 'upper']) {
      expect(effectiveSizeOfTail(draws, halves, threshold, tail, room()) / expected).toBeCloseTo(1, 10);
    }
  }
});

test('diagnostics do not depend on the scale or the array type', () => {
  const single = Float32Array.from(autoregressive(4, 200, 0.5));
  const row = summarizeChains(single, 4);
  for (const scale of [1, 2 ** -700, 2 ** 700]) {
    const scaled = summarizeChains(
      Float64Array.from(single, (value) => value * scale),
      4,
    );
    expect([scaled.rhat, scaled.essBulk, scaled.essTail]).toEqual([row.rhat, row.essBulk, row.essTail]);
    expect(scaled.mcse / scale).toBeCloseTo(row.mcse, 12);
  }
});

test('draws that are not finite, or too few, give NaN', () => {
  const draws = autoregressive(2, 50, 0);
  expect(summarizeChains(draws.with(3, NaN), 2).median).toBeNaN();
  expect(summarizeChains(draws.with(3, Infinity), 2)).toMatchObject({ mean: Infinity, mcse: NaN, essTail: NaN });
  expect(summarizeChains(draws, 100)).toMatchObject({ rhat: NaN, essBulk: NaN });
});

test('autocorrelation is right by direct sums and by transform', () => {
  const draws = autoregressive(101, 1000, 0.7);
  const [direct, transformed] = [20, 500].map((lags) => autocorrelationOf(draws, 101, lags));
  for (const [lag, value] of direct.entries()) {
    expect(transformed[lag]).toBeCloseTo(value, 12);
    // Bartlett's error is at most sqrt(2.9 / 101,000) = 0.0054.
    expect(Math.abs(value - 0.7 ** lag)).toBeLessThan(0.025);
  }
});

describe('batch moments', () => {
  function batchesOf(draws, chains, batchSize) {
    const count = draws.length / batchSize;
    const means = Float64Array.from({ length: count }, (_, batch) => meanOf(draws, batch * batchSize, batchSize));
    const squares = new Float64Array(count);
    for (const [at, value] of draws.entries())
      squares[Math.floor(at / batchSize)] += (value - means[Math.floor(at / batchSize)]) ** 2;
    return { chains, batchSize, means, squares };
  }

  // The autocorrelation time is (1 + 0.8) / (1 - 0.8) = 9. Each layout estimates the error to about 5%.
  test.each([
    [256, 400, 100],
    [1, 40_000, 5],
    [30, 2000, 200],
  ])('%i chains of %i in batches of %i give the known error', (chains, length, batchSize) => {
    const draws = autoregressive(chains, length, 0.8);
    const [row, full] = [summarizeBatches(batchesOf(draws, chains, batchSize)), summarizeChains(draws, chains)];
    expect(row.mean).toBeCloseTo(full.mean, 12);
    expect(row.sd).toBeCloseTo(full.sd, 12);
    expect(row.rhat).toBeCloseTo(full.rhat, 2);
    expect(Math.abs(row.mcse / Math.sqrt(9 / draws.length) - 1)).toBeLessThan(0.2);
  });

  test('R-hat sees drift within a single chain', () => {
    const draws = autoregressive(1, 1000, 0).map((value, at) => value + at / 250);
    expect(summarizeBatches(batchesOf(draws, 1, 100)).rhat).toBeGreaterThan(1.4);
  });
});

test('nested R-hat follows its definition', () => {
  // Chain means 1, 3 | 6, 10: between superchains 18, between chains (2 + 8) / 2, within chains 2.
  expect(nestedRhat(Float64Array.of(0, 2, 2, 4, 5, 7, 9, 11), 4, 2)).toBeCloseTo(Math.sqrt(1 + 18 / 7), 14);
  expect(nestedRhat(Float64Array.of(1, 3, 6, 10), 4, 2)).toBeCloseTo(Math.sqrt(1 + 18 / 5), 14);
});
