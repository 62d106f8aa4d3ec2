import fc from 'fast-check';
import { expect, test } from 'vitest';
import { climb } from '../../../src/host/mode/climb.ts';

/** A surface without gradients, so that differences are used. */
function climbFrom(start, heightAt) {
  const surface = { size: start.length, leastGain: 1e-8, heights: async (points) => points.map(heightAt) };
  return climb(surface, { position: Float64Array.from(start), height: heightAt(start) });
}

test("follows Rosenbrock's valley, and measures its Hessian", async () => {
  const { position, axes, regular } = await climbFrom(
    [-1.2, 1],
    ([x, y]) => -100 * ((1 - x) ** 2 + 100 * (y - x * x) ** 2),
  );
  expect(regular).toBe(true);
  expect(position[0]).toBeCloseTo(1, 3);
  const covariance = (row, column) => axes.reduce((sum, axis) => sum + axis[row] * axis[column], 0);
  const exact = [0.005, 0.01, 0.02005];
  for (const [at, found] of [covariance(0, 0), covariance(0, 1), covariance(1, 1)].entries())
    expect(found / exact[at]).toBeCloseTo(1, 1);
});

test('finds a location and a scale of any size', async () => {
  const power = (min, max) => fc.integer({ min, max }).map((exponent) => 10 ** exponent);
  const finds = async (location, scale) => {
    const heightAt = ([mu, logSigma]) =>
      -50 * logSigma - (25 * ((mu - location) ** 2 + scale ** 2)) / Math.exp(2 * logSigma);
    const { position, regular } = await climbFrom([0.5, -1], (point) => heightAt(point) || -Infinity);
    expect(regular).toBe(true);
    expect(Math.abs(position[0] - location) / scale).toBeLessThan(0.01);
    expect(position[1]).toBeCloseTo(Math.log(scale), 2);
  };
  await fc.assert(fc.asyncProperty(power(-3, 9), power(-3, 5), finds), { seed: 1, numRuns: 25 });
});
