import fc from 'fast-check';
import { expect, test } from 'vitest';
import { centre, dot, dots, eigensystem } from '../../../src/dense.ts';
import { conditioningOf, diagonalFactor, estimateMetric } from '../../../src/kernels/hmc/adaptation/metric.ts';
import { variates } from '../../support/chains.ts';

const FREE = { step: 1, direction: 0 };

/** The sample of some points, for a normal posterior whose precision is `apply`. */
function sampleOf(points, apply) {
  const rowsOf = (vectors) => vectors[0].map((_, at) => Float64Array.from(vectors, (vector) => vector[at]));
  const [positions, gradients] = [points, points.map((point) => apply(point).map((x) => -x))].map(rowsOf);
  for (const row of [...positions, ...gradients]) centre(row);
  return { positions, gradients };
}

/** Points that are nothing like the normal posterior with these scales and this correlation. */
function farSample([first, second], correlation) {
  const random = variates('metric');
  const points = random.many(2000, () => [first * (5 + 3 * random.uniform()), second * random.normal(-9, 0.2)]);
  const slope = (own, other) => (own - correlation * other) / (1 - correlation ** 2);
  return sampleOf(points, ([a, b]) => [slope(a / first, b / second) / first, slope(b / second, a / first) / second]);
}

function covarianceOf({ scales, directions, variances }, row, column) {
  const stretches = directions.map((direction, at) => (variances[at] - 1) * direction[row] * direction[column]);
  return scales[row] * scales[column] * stretches.reduce((a, b) => a + b, Number(row === column));
}

test('the scales of a normal are found from points that are far from it', () => {
  const { scales } = estimateMetric(Float64Array.of(1, 1e6), farSample([1e-4, 1e5], 0), 0, FREE);
  expect(scales[0] / 1e-4).toBeCloseTo(1, 8);
  expect(scales[1] / 1e5).toBeCloseTo(1, 8);
});

test('so is its covariance', () => {
  const metric = estimateMetric(Float64Array.of(1, 1), farSample([0.01, 300], 0.9), 2, FREE);
  expect(covarianceOf(metric, 0, 0) / 0.01 ** 2).toBeCloseTo(1, 3);
  expect(covarianceOf(metric, 0, 1) / (0.01 * 300)).toBeCloseTo(0.9, 3);
  expect(covarianceOf(metric, 1, 1) / 300 ** 2).toBeCloseTo(1, 3);
});

test('a direction is passed over where it would not pay', () => {
  const costs = { step: 1, direction: 0.2 };
  expect(estimateMetric(Float64Array.of(1, 1), farSample([0.01, 300], 0.1), 2, costs).directions).toEqual([]);
});

test('a wide and a narrow direction are found among more coordinates than points', () => {
  const random = variates('low rank');
  const unit = (entry) => Float64Array.from({ length: 400 }, (_, at) => entry(at) / 20);
  const [wide, narrow] = [unit(() => 1), unit((at) => (-1) ** at)];
  const stretched = (power) => (x) => {
    const [first, second] = [dot(wide, x) * (100 ** power - 1), dot(narrow, x) * (0.01 ** power - 1)];
    return Array.from(x, (entry, at) => entry + first * wide[at] + second * narrow[at]);
  };
  const points = random.many(200, () => stretched(0.5)(random.many(400, () => random.normal())));
  const sample = sampleOf(points, stretched(-1));
  const ones = new Float64Array(400).fill(1);
  const metric = estimateMetric(ones, sample, 16, { step: 1, direction: 0.05 });
  expect(metric.variances.map((variance) => Math.round(Math.log10(variance))).sort()).toEqual([-2, 2]);
  // The fourth root of the sum of squared curvatures: 398 ones and 100², and then 400 ones.
  expect(conditioningOf(diagonalFactor(ones), sample).stiffness / 10_398 ** 0.25).toBeCloseTo(1, 0);
  expect(conditioningOf(metric, sample).stiffness / 400 ** 0.25).toBeLessThan(1.25);
});

test('chains that have not moved leave the scales as they were', () => {
  const still = sampleOf(Array(20).fill([1, 2]), (x) => x);
  expect(estimateMetric(Float64Array.of(3, 4), still, 2, FREE)).toEqual(diagonalFactor(Float64Array.of(3, 4)));
});

test('an eigensystem rebuilds its matrix', () => {
  const rows = fc.array(fc.float64Array({ minLength: 8, maxLength: 8, min: -9, max: 9, noNaN: true }), {
    minLength: 1,
    maxLength: 6,
  });
  const rebuilds = (factor) => {
    const matrix = dots(factor, factor).map((row, at) => row.with(at, row[at] + 0.001));
    const { values, vectors } = eigensystem(matrix);
    for (const [at, vector] of vectors.entries()) {
      for (const [row, entries] of matrix.entries())
        expect(dot(entries, vector)).toBeCloseTo(values[at] * vector[row], 5);
      for (const other of vectors) expect(dot(vector, other)).toBeCloseTo(Number(vector === other), 6);
    }
  };
  fc.assert(fc.property(rows, rebuilds), { seed: 1 });
});
