import { expect, test } from 'vitest';
import { explainZeroDensity } from '../../src/model/zero-density.ts';
import { bind } from './harness.ts';

const y = [...Array(20).fill(0.5), Infinity, 0.5];
const X = y.map((value) => [1, value]);

function explain(statements, given) {
  const model = bind(
    `data { vector[22] y; matrix[22, 2] X; }
    parameters { real<lower=0, upper=1> p; vector[2] b; int<lower=1, upper=3> k; }
    model { p ~ beta(2, 2); if (b[1] > 0) reject("half of the time");
    ${statements} }`,
    { y, X },
  );
  const values = given && new Map([[model.parameters[0], [given]]]);
  return explainZeroDensity(model, 'No start.', values).message;
}

test.each([
  ['y ~ normal(b[1], p);', /variate was Infinity, and the arguments mu = .*y\[21\] = Infinity/],
  ['for (i in 1:22) target += -square(y[i] - p);', /added -Infinity.*y\[21\] = Infinity/],
  ['y[1] ~ normal(X * b, 1);', /X\[21,2\] = Infinity/],
  ['2 ~ uniform(0, p * k / 3);', /variate was 2, and the arguments alpha = 0, beta = 0\.\d+.* k = \d/],
  ['target += log(p - 2);', /log is not defined for -1\.\d+/],
  ['if (p < 2) reject("p is ", p);', /reject: p is 0\.\d+/],
  ['real s = p; for (t in 1:20) { s = s - 0.25; y[t] ~ normal(0, s); }', /sigma = -0\.\d+.* y\[[1-4]\] = 0.5/],
])('%s is blamed, with its values', (statements, values) => {
  const message = explain(statements);
  expect(message).toMatch(/^No start.\nLine 4, .*at every point/);
  expect(message).toMatch(values);
});

test('given values are kept', () => {
  expect(explain('0.5 ~ uniform(0, p);', 0.25)).toMatch(/Line 4.*every point.*beta = 0\.25/);
});

test('a statement that fails only sometimes is said to', () => {
  expect(explain('')).toMatch(/Line 3.* of 12 points.*half of the time/);
});
