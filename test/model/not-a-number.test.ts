import { expect, test } from 'vitest';
import { unsaturate } from '../../src/ir/index.ts';
import { bind, generate } from './harness.ts';

function quantityAt(statements, x) {
  const model = bind(`parameters { real x; } generated quantities { ${statements} }`);
  return generate(model, { x }).q.map((value) => unsaturate(value, 'f64'));
}

test.each([
  ['real q = sqrt(x);', [2], [NaN]],
  ['real q = exp(-3 * sqrt(x) + 6);', [1], [NaN]],
  ['real q = x > 0 ? sqrt(x) : 7;', [2], [7]],
  ['real r = sqrt(x) + 1; array[3] int q = { is_nan(r), r < 5, r != r };', [0, 1, 0], [1, 0, 1]],
  ["vector[2] q = 1 + sqrt([x, 9]');", [3, 4], [NaN, 4]],
  ['real q = 0.001 * sum(sqrt(x + linspaced_vector(20, 0, 0)));', [0.04], [NaN]],
  ['real q = 0; for (i in 1:30) q = 0.5 * q + (i == 30 ? sqrt(x) : 0) - (i == 3 ? 0 * x : 0);', [2], [NaN]],
  ['real q = sqrt(x); for (i in 1:30) q = fmax(q * q / 2, 0);', [2], [NaN]],
  ['real q = x < 0 ? not_a_number() / 100 : x;', [4], [NaN]],
])('%s gives NaN only where Stan does', (statements, inside, outside) => {
  expect(quantityAt(statements, 4)).toEqual(inside.map((value) => expect.closeTo(value, 9)));
  expect(quantityAt(statements, -4)).toEqual(outside);
});

test.each([
  ['real q = exponential_rng(exp(log(x) / 2));', /exponential_rng/],
  ['real<upper=9> q = log(x) / 1e300;', /'q'/],
])('%s is an error with a NaN, as in Stan', (statements, message) => {
  expect(quantityAt(statements, 4)[0]).not.toBeNaN();
  expect(() => quantityAt(statements, -4)).toThrow(message);
});
