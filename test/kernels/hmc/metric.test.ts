import { expect, test } from 'vitest';
import { estimateDense, estimateDiagonal } from '../../../src/kernels/hmc/adaptation/metric.ts';
import { variates } from '../../support/chains.ts';

/** Points that are nothing like the normal posterior with these scales and this correlation, and its gradient there. */
function farSample([first, second], correlation) {
  const random = variates('geometry');
  const standard = random.many(2000, () => [5 + 3 * random.uniform(), random.normal(-9, 0.2)]);
  const slope = (own, other) => (correlation * other - own) / (1 - correlation ** 2);
  return {
    positions: standard.map(([a, b]) => Float64Array.of(a * first, b * second)),
    forces: standard.map(([a, b]) => Float64Array.of(slope(a, b) / first, slope(b, a) / second)),
  };
}

test('a diagonal metric finds the scales of a normal from points that are far from it', () => {
  const { scales } = estimateDiagonal({ scales: Float64Array.of(1, 1e6) }, farSample([1e-4, 1e5], 0)).shape;
  expect(scales[0] / 1e-4).toBeCloseTo(1, 8);
  expect(scales[1] / 1e5).toBeCloseTo(1, 8);
});

test('a dense metric finds its Cholesky factor', () => {
  const { scales, mixing } = estimateDense({ scales: Float64Array.of(1, 1) }, farSample([0.01, 300], 0.9), 1.5).shape;
  expect(scales[0] / 0.01).toBeCloseTo(1, 1);
  expect((mixing[1][0] * scales[0]) / 300).toBeCloseTo(0.9, 1);
  expect(scales[1] / 300).toBeCloseTo(Math.sqrt(1 - 0.81), 1);
});

test('a dense metric is passed over where it would not pay', () => {
  expect(
    estimateDense({ scales: Float64Array.of(1, 1) }, farSample([0.01, 300], 0.1), 1.5).shape.mixing,
  ).toBeUndefined();
});

test('chains that have not moved leave the metric as it was', () => {
  const still = Array.from({ length: 20 }, () => Float64Array.of(1, 2));
  const shape = { scales: Float64Array.of(3, 4) };
  expect(estimateDense(shape, { positions: still, forces: still }, 1).shape).toEqual(shape);
});
