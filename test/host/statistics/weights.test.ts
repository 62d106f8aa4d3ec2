import fc from 'fast-check';
import seedrandom from 'seedrandom';
import { describe, expect, test } from 'vitest';
import {
  AliasTable,
  chiSquareTail,
  paretoKOf,
  paretoTailLength,
  RESAMPLERS,
  weightEss,
  weightedMomentsOf,
  weightsFromLogs,
} from '../../../src/host/statistics/index.ts';
import oracle from './oracle.json';

function tally(indices, size) {
  const counts = new Array(size).fill(0);
  for (const index of indices) counts[index]++;
  return counts;
}

test.each(Object.entries(oracle.weights))("Pareto k matches R's loo: %s", (_, { logWeights, k }) => {
  const logs = Float64Array.from(logWeights);
  const ours = paretoKOf(logs, logs.length);
  expect(ours).toBeCloseTo(k ?? Infinity, 8);
  const largest = logs
    .toSorted()
    .reverse()
    .subarray(0, paretoTailLength(logs.length) + 1);
  expect(paretoKOf(largest, logs.length)).toBe(ours);
});

test('log weights near -1e5 are right, and all impossible is an error', () => {
  const weights = weightsFromLogs(Float64Array.of(-1e5, -1e5 + Math.log(3), -Infinity));
  expect(weights[1]).toBeCloseTo(0.75, 10);
  expect(weightEss(weights)).toBeCloseTo(1.6, 9);
  const { mean, sd } = weightedMomentsOf(Float64Array.of(0, 4, NaN), weights);
  expect(mean).toBeCloseTo(3, 9);
  expect(sd).toBeCloseTo(Math.sqrt(3), 9);
  expect(() => weightsFromLogs(Float64Array.of(-Infinity, -Infinity))).toThrow(/impossible/);
});

describe.each(Object.entries(RESAMPLERS))('%s resampling', (_, resample) => {
  test('draws in proportion to the weights', () => {
    const weights = [5, 0.1, 2, 9, 0.9, 3];
    const counts = tally(resample(weights, 100_000, seedrandom('a')), 6);
    const statistic = counts.reduce(
      (sum, count, at) => sum + (count - 5000 * weights[at]) ** 2 / (5000 * weights[at]),
      0,
    );
    expect(chiSquareTail(statistic, 5)).toBeGreaterThan(1e-4);
  });

  test('takes a third of its draws from the light half of 2^24 weights', () => {
    const weights = new Float32Array(2 ** 24).fill(2).fill(1, 2 ** 23);
    const light = resample(weights, 100_000, seedrandom('b')).filter((index) => index >= 2 ** 23).length;
    expect(Math.abs(light / 100_000 - 1 / 3)).toBeLessThan(4 * Math.sqrt(2 / 9 / 100_000));
  });

  test('never draws the zeros after five million equal weights', () => {
    const weights = new Float64Array(5_100_000).fill(1 / 5e6, 0, 5e6);
    expect(resample(weights, 100_000, seedrandom('c')).every((index) => index < 5e6)).toBe(true);
  });

  test('never draws a zero weight, whatever the uniforms', () => {
    const weight = fc.oneof(fc.constant(0), fc.double({ min: 0, max: 1e300, noNaN: true }));
    const uniform = fc.oneof(
      fc.constantFrom(0, 1 - 2 ** -53),
      fc.nat(999).map((step) => step / 1000),
    );
    const property = fc.property(fc.array(weight), fc.infiniteStream(uniform), (weights, stream) => {
      fc.pre(weights.some(Boolean));
      return resample(weights, 30, () => stream.next().value).every((index) => weights[index] > 0);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.each([[[]], [[0, 0]], [[1, -1]], [[1, NaN]], [[Infinity]], [[1e308, 1e308]]])('refuses %j', (weights) => {
    expect(() => resample(weights, 1, Math.random)).toThrow(expect.objectContaining({ code: 'data' }));
  });
});

test('systematic counts are within one of their expectation', () => {
  const counts = tally(RESAMPLERS.systematic([0.123, 0.456, 0.421], 100, seedrandom('d')), 3);
  for (const [at, expected] of [12.3, 45.6, 42.1].entries()) expect(Math.abs(counts[at] - expected)).toBeLessThan(1);
});

test('an alias table gives each index exactly its share of the unit square', () => {
  const weights = [1, 0, 7, 2, 10];
  const table = new AliasTable(weights);
  const draws = Array.from({ length: 100 }, (_, cell) => {
    const point = [((cell % 5) + 0.5) / 5, (Math.floor(cell / 5) + 0.5) / 20];
    return table.draw(() => point.shift());
  });
  expect(tally(draws, 5)).toEqual(weights.map((weight) => 5 * weight));
});
