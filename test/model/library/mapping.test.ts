import { expect, it } from 'vitest';
import { compile } from '../../../src/language/model.ts';
import { bind, logDensity, normal } from '../harness.ts';
import { expectModelGradient } from './gradients.ts';

const PART = `real part_lpdf(array[] real y, int first, int last, vector x, real b) {
  return normal_lupdf(y | b * x[first:last], 1);
}`;
const summing = (call, functions = PART) => `functions { ${functions} }
  data { int N; array[N] real y; vector[N] x; } parameters { real b; } model { target += ${call}; }`;

it.each(['reduce_sum(part_lupdf, y, 1, x, b)', 'reduce_sum_static(part_lpdf, y, 5, x, b)'])('%s', (call) => {
  const density = (data) => logDensity(bind(summing(call), data), { b: 2 });
  expect(density({ N: 2, y: [1, 2], x: [3, 4] })).toBeCloseTo(normal(1, 6, 1) + normal(2, 8, 1), 12);
  expect(density({ N: 0, y: [], x: [] })).toBe(0);
});

it.each([
  ['reduce_sum(y, y, 1)', 'must name one of your functions'],
  ['reduce_sum()', 'must name one of your functions'],
  ['reduce_sum(part_lpdf, x, 1, x, b)', "After the function, 'reduce_sum' cannot take (vector, int)"],
  ['reduce_sum(part_lpdf, y, 1, x)', "'part_lpdf' cannot take (array[] real, int, int, vector)"],
  ['reduce_sum(f, y, 1)', 'must return real', 'int f(array[] real y, int i, int j) { return 1; }'],
  ['reduce_sum(f_rng, y, 1)', 'ends in _rng or _lp', 'real f_rng(array[] real y, int i, int j) { return 1; }'],
  ['reduce_sum(f, y, 1, b)', 'must be data', 'real f(array[] real y, int i, int j, data real b) { return b; }'],
])('refuses %s', (call, message, functions = PART) => {
  expect(() => compile(summing(call, functions))).toThrow(message);
});

it("leaves the name to a user's own function", () => {
  const model = bind(summing('reduce_sum(b)', 'real reduce_sum(real b) { return 3 * b; }'), { N: 0, y: [], x: [] });
  expect(logDensity(model, { b: 2 })).toBe(6);
});

it('map_rect joins results of different sizes, with gradients', () => {
  const model = bind(`functions {
      vector shard(vector shared, vector own, array[] real x, array[] int n) {
        return shared[1] * exp(own[1] * to_vector(x[:n[1]]));
      }
    }
    parameters { vector[1] a; array[2] vector[1] b; }
    model { target += [1, 10, 100] * map_rect(shard, a, b, {{1, 2}, {3, 4}}, {{2}, {1}}); }`);
  const exact = 2 * (Math.exp(0.1) + 10 * Math.exp(0.2) + 100 * Math.exp(-3));
  expect(logDensity(model, { a: [2], b: [0.1, -1] })).toBeCloseTo(exact, 12);
  expectModelGradient(model, [2, 0.1, -1]);
});
