/** The distributions as programs call them: vectorised, with matrices to factor, truncated, and drawn from. */

import { describe, expect, it } from 'vitest';
import { bind, errorsOff, generate, generateLanes, logDensity } from '../model/harness.ts';
import { calls, inputs } from './values.json';

const DECLARATIONS = `vector[3] y; vector[3] mu; vector[3] theta; vector[3] cuts; matrix[4, 3] X; matrix[3, 2] B;
  matrix[3, 3] S; matrix[3, 3] W; matrix[3, 3] R; matrix[8, 8] T; matrix[8, 8] U;`;

const onData = (statements) => bind(`data { ${DECLARATIONS} } generated quantities { ${statements} }`, inputs);

it.each(calls)('%s agrees with SciPy', (call, expected, tolerance) => {
  const model = bind(`parameters { ${DECLARATIONS} } generated quantities { real result = ${call}; }`);
  const [result] = generate(model, inputs).result;
  expect(Math.abs(result - expected)).toBeLessThanOrEqual(tolerance * Math.abs(expected));
});

it('truncates a Poisson binomial', () => {
  const model = bind('parameters { vector[2] p; } model { ({1, 2}) ~ poisson_binomial(p) T[1, ]; }');
  expect(logDensity(model, { p: [0.5, 0.25] })).toBeCloseTo(Math.log((0.5 * 0.125) / 0.625 ** 2), 12);
});

it.each([
  ['wishart_lpdf(W | 2, S)', /arguments of wishart are not valid/],
  ['wishart_lpdf(W | 9, T)', /sizes of the arguments of wishart differ: 3 and 8/],
  ['inv_wishart_lpdf(W - 2 | 4, S)', /matrix y of inv_wishart is not positive definite/],
  ['multi_student_t_lpdf(y | 3, mu, X[1:3])', /matrix Sigma of multi_student_t is not symmetric/],
  ['lkj_corr_lpdf(S | 2)', /lkj_corr are not valid/],
  ['multi_gp_lpdf(X | S, theta)', /differ: 4 and 3/],
  ["gaussian_dlm_obs_lpdf(X' | W, S, R, W - 2, mu, S)", /gaussian_dlm_obs are not valid/],
  ['categorical_logit_glm_lpmf(1 | X, y, B)', /differ: 2 and 3/],
  ['wiener_lpdf(1 | 1, 0.1, 0.2, 0, 0, 0.5, 0)', /beta = 0.2, delta = 0, var_delta = 0, var_beta = 0.5/],
])('refuses %s', (call, message) => {
  expect(() => onData(`real result = ${call};`)).toThrow(message);
});

describe('draws have the right mean for', () => {
  const { S, W, X, mu, theta } = inputs;
  it.each([
    ['square(multi_student_t_rng(10, {y, mu}, S)[2, 3] - mu[3])', (S[2][2] * 10) / 8],
    ['multi_student_t_cholesky_rng(4, mu, cholesky_decompose(S))[1]', mu[0]],
    ['tcrossprod(wishart_cholesky_rng(4, cholesky_decompose(S)))[3, 2]', 4 * S[2][1]],
    ['inverse(tcrossprod(inv_wishart_cholesky_rng(4, cholesky_decompose(inverse_spd(W)))))[3, 2]', 4 * W[2][1]],
    ['square(lkj_corr_rng(3, 2)[3, 1])', 1 / 6],
    ['multinomial_logit_rng(log(theta) + 700, 16)[3]', 10],
    ['square(dirichlet_multinomial_rng(theta, 8)[1] - 2)', 8 * 0.25 * 0.75 * 4.5],
    ['ordered_probit_rng(0.5, cuts) > 2', 0.5],
    ['poisson_binomial_rng(theta) == 3', theta[0] * theta[1] * theta[2]],
    ["bernoulli_logit_glm_rng(X, [0, 1, 0, 0]', [1, 0, 0]')[2]", 1 / (1 + Math.exp(-1 - X[1][0]))],
    // As in Stan, these draws lie around the mean, and not within ±π.
    ['von_mises_rng(3, 2)', 3],
  ])('%s', (expression, expected) => {
    const { result } = generateLanes(onData(`real result = ${expression};`), {}, 2000);
    expect(errorsOff(result.flat(), expected)).toBeLessThan(5);
  });
});
