import { describe, expect, test } from 'vitest';
import { loadLibrary } from '../../../src/model/library/load.ts';
import { sum } from '../../support/arithmetic.ts';
import { expectMoments, kindsOf, lastDraws, plan, variates } from '../../support/chains.ts';

await loadLibrary();

const random = variates('wishart');
const N = 24;
const matrixOf = (size, cell) => random.many(size, (i) => random.many(size, (j) => cell(i, j)));

function dataFor(K) {
  const y = random.many(N, () => random.normal()).map((shared) => random.many(K, () => random.normal(shared, 0.7)));
  return { N, K, y, g: random.many(N, (n) => 1 + (n % 2)), S: matrixOf(K, (i, j) => 2 * 0.5 ** Math.abs(i - j)) };
}

const program = (parameters, model) => `
  data { int N; int K; array[N] vector[K] y; array[N] int g; matrix[K, K] S; }
  transformed data { vector[K] zero = rep_vector(0, K); }
  parameters { ${parameters} } model { ${model} }`;

const products = (rows, i, j) => sum(rows.map((row) => row[i] * row[j]));

function inverse([[a, b], [c, d]]) {
  return [
    [d, -b],
    [-c, a],
  ].map((row) => row.map((x) => x / (a * d - b * c)));
}

const wishart = (nu, V) => (i, j) => ({ mean: nu * V[i][j], sd: Math.sqrt(nu * (V[i][j] ** 2 + V[i][i] * V[j][j])) });

const inverseWishart = (nu, S) => (i, j) => {
  const m = nu - S.length;
  const variance = ((m + 1) * S[i][j] ** 2 + (m - 1) * S[i][i] * S[j][j]) / (m * (m - 1) ** 2 * (m - 3));
  return { mean: S[i][j] / (m - 1), sd: Math.sqrt(variance) };
};

describe('a matrix is drawn exactly', () => {
  const data = dataFor(2);
  const { y, S } = data;
  const large = dataFor(8);
  const cases = {
    'a covariance, with the mean too': [
      data,
      'vector[K] mu; cov_matrix[K] X;',
      'X ~ inv_wishart(5, S); mu ~ multi_normal(zero, X / 3); target += multi_normal_lpdf(y | mu, X);',
      inverseWishart(
        5 + N,
        matrixOf(
          2,
          (i, j) => S[i][j] + products(y, i, j) - (sum(y.map((row) => row[i])) * sum(y.map((row) => row[j]))) / (N + 3),
        ),
      ),
    ],
    'a precision, of rows that count twice': [
      data,
      'cov_matrix[K] X;',
      'X ~ wishart(3, S); for (n in 1:N) if (g[n] == 1) y[n] ~ multi_normal_prec(zero, 2 * X);',
      wishart(
        3 + N / 2,
        inverse(
          matrixOf(
            2,
            (i, j) =>
              inverse(S)[i][j] +
              2 *
                products(
                  y.filter((_, n) => n % 2 === 0),
                  i,
                  j,
                ),
          ),
        ),
      ),
    ],
    'the last of an array, by group': [
      data,
      'array[2] cov_matrix[K] X;',
      'for (k in 1:2) X[k] ~ inv_wishart(9, k * S); for (n in 1:N) y[n] ~ multi_normal(zero, X[g[n]]);',
      inverseWishart(
        9 + N / 2,
        matrixOf(
          2,
          (i, j) =>
            2 * S[i][j] +
            products(
              y.filter((_, n) => n % 2 === 1),
              i,
              j,
            ),
        ),
      ),
    ],
    'the scale of a Wishart': [
      data,
      'cov_matrix[K] X;',
      'X ~ inv_wishart(5, identity_matrix(K)); S ~ wishart(20, X);',
      inverseWishart(
        25,
        matrixOf(2, (i, j) => S[i][j] + Number(i === j)),
      ),
    ],
    'the scale of an inverse Wishart': [
      data,
      'cov_matrix[K] X;',
      'X ~ wishart(4, identity_matrix(K)); S ~ inv_wishart(6, X);',
      wishart(10, inverse(matrixOf(2, (i, j) => inverse(S)[i][j] + Number(i === j)))),
    ],
    'a large covariance': [
      large,
      'cov_matrix[K] X;',
      'X ~ inv_wishart(12, S); y ~ multi_normal(zero, X);',
      inverseWishart(
        12 + N,
        matrixOf(8, (i, j) => large.S[i][j] + products(large.y, i, j)),
      ),
    ],
    'a large precision': [large, 'cov_matrix[K] X;', 'X ~ wishart(8.5, S);', wishart(8.5, large.S)],
  };
  test.each(Object.keys(cases))('%s', async (name) => {
    const [given, parameters, model, exact] = cases[name];
    const sampler = plan(program(parameters, model), given);
    for (const { kind, reason } of sampler.updates) expect(kind, reason).toBe('gibbs');
    const { draws, findings } = await lastDraws(sampler, { chains: 4000, warmup: 0, sweeps: 6 });
    const { K } = given;
    const start = parameters.startsWith('array') ? K * K : 0;
    for (const [i, j] of [
      [0, 0],
      [0, K - 1],
      [K - 1, 0],
      [K - 1, K - 1],
    ]) {
      expectMoments(draws('X', start + i * K + j), exact(i, j), `element ${i}, ${j}`);
    }
    expect(findings).toEqual([]);
  });
});

test.each([
  ['X ~ wishart(3, S); y ~ multi_normal(zero, X);', /conjugate for a precision/],
  ['y ~ multi_normal(zero, X);', /no Wishart or inverse Wishart prior/],
  ['X ~ inv_wishart(3, S); y ~ multi_normal(zero, X + S);', /not a multiple of X/],
  ['X ~ inv_wishart(3, S); y ~ multi_normal(zero, X .* S);', /not a multiple of X/],
  ['X ~ inv_wishart(3, S); y ~ multi_normal(zero, X[{2, 1}, {2, 1}]);', /not a multiple of X/],
  ['X ~ inv_wishart(3, S); y[1, 1:1] ~ multi_normal(zero[1:1], X[1:1, 1:1]);', /not a multiple of X/],
  ['X ~ inv_wishart(3, S); y ~ multi_normal(X[1], X);', /other than as the matrix/],
  ['X ~ inv_wishart(3, S); y ~ multi_student_t(4, zero, X);', /other than as the matrix/],
  ['X ~ inv_wishart(3, S); if (X[1, 2] > 0) reject("no");', /other than as the matrix/],
  ['X ~ inv_wishart(3, S); if (X[1, 2] > 0) y ~ multi_normal(zero, X);', /other than as the matrix/],
])('a matrix is not drawn exactly in %s', (model, reason) => {
  const sampler = plan(program('cov_matrix[K] X;', model), dataFor(2));
  expect(kindsOf(sampler)).toEqual({ X: 'metropolis' });
  expect(sampler.updates[0].reason).toMatch(reason);
});
