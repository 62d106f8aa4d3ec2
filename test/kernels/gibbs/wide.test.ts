import { describe, expect, test } from 'vitest';
import { densityCost } from '../../../src/host/chains/sizes.ts';
import { compile, explain } from '../../../src/index.ts';
import { reduceDensity } from '../../../src/model/algebra/index.ts';
import { bind, logDensity, run } from '../../model/harness.ts';
import { mean, sum } from '../../support/arithmetic.ts';
import { kindsOf, lastDraws, plan, variates } from '../../support/chains.ts';

const random = variates('wide');
const dot = (a, b) => sum(a.map((each, at) => each * b[at]));

/** The columns are correlated, and far from centred. */
function dataOf(N: number, K: number) {
  const X = random.many(N, () => {
    const shared = random.normal(2);
    return random.many(K, () => random.normal(shared));
  });
  const eta = X.map((row) => (row[0] - row[1]) / 2);
  const y = eta.map((each) => random.normal(each));
  const s = eta.map((each) => Number(random.uniform() < 1 / (1 + Math.exp(-each))));
  return { N, K, X, y, s, w: random.many(N, () => 0.5 + random.uniform()) };
}

const program = (model: string, more = '') => `
  data { int N; int K; matrix[N, K] X; vector[N] y; vector[N] w; array[N] int s; }
  parameters { real a; vector[K] b; ${more} } model { ${model} }`;

function reducedLogDensity(model, point) {
  const { density, constant } = reduceDensity(model.density, model.parameters);
  return logDensity({ ...model, density }, point) + run(model, () => ({ constant })).constant[0];
}

describe('the statistics of a wide regression', () => {
  const data = dataOf(120, 45);
  test.each([
    'y ~ normal(a + X * b, c);',
    'y ~ normal_id_glm(X, a, b, c);',
    'for (i in 1:N) if (s[i]) y[i] ~ normal(w[i] * a - c * (X[i] * reverse(b)), w[i]);',
    'y ~ normal(X * b + X[:, 1:20] * exp(b[3:22]) + a * X[:, 1], c);',
  ])('leave the density as it was, with no loop over the rows: %s', (statement) => {
    const source = program(statement, 'real<lower=0> c;');
    const model = bind(source, data);
    const point = { a: 0.3, b: random.many(45, () => random.normal(0, 0.2)), c: 1.5 };
    expect(reducedLogDensity(model, point) / logDensity(model, point)).toBeCloseTo(1, 10);
    const costOf = (given) => densityCost(plan(source, given, { method: 'metropolis' }));
    expect(costOf(dataOf(480, 45))).toBe(costOf(data));
  });

  test('give a shader whose size does not grow with the columns', async () => {
    const model = compile(program('y ~ normal(a + X * b, 1); b ~ normal(0, 1);'));
    const linesOf = async (K) =>
      (await explain(model, { data: dataOf(200, K), method: 'gibbs', wgsl: true })).wgsl.split('\n').length;
    expect(await linesOf(150)).toBeLessThan(1.1 * (await linesOf(45)));
  });
});

describe.each([4, 14])('among %i columns', (K) => {
  const data = dataOf(120, K);
  const source = program('y ~ normal(a + X * b, 1);');

  test('a start and an end time keep the second between them', () => {
    const X = data.X.map(([start, duration, ...rest]) => [
      1.7e9 + 1e7 * start,
      1.7e9 + 1e7 * start + duration,
      ...rest,
    ]);
    const model = bind(source, { ...data, X });
    const point = { a: 0.3, b: [-2, 2, ...random.many(K - 2, () => random.normal(0, 0.2))] };
    expect(reducedLogDensity(model, point) / logDensity(model, point)).toBeCloseTo(1, 5);
  });

  test('one that is a sum of others is found improper under a flat prior, in f64 too', async () => {
    const X = data.X.map(([u, v, , ...rest]) => [u, v, 0.3 * u + 0.7 * v + 11, ...rest]);
    const sampler = plan(source, { ...data, X });
    const point = { a: 0.3, b: random.many(K, () => random.normal(0, 0.2)) };
    expect(reducedLogDensity(sampler.model, point) / logDensity(sampler.model, point)).toBeCloseTo(1, 10);
    const { findings } = await lastDraws(sampler, { chains: 8, warmup: 0, sweeps: 2, precision: 'f64' });
    expect(findings[0].message).toMatch(/not a proper distribution/);
  });
});

/** By Gauss-Jordan elimination, for a positive definite matrix. */
function inverse(matrix: number[][]) {
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (const [i, pivot] of rows.entries()) {
    const scaled = pivot.map((each) => each / pivot[i]);
    for (const row of rows)
      row.splice(0, Infinity, ...(row === pivot ? scaled : row.map((each, j) => each - row[i] * scaled[j])));
  }
  return rows.map((row) => row.slice(matrix.length));
}

/** Each coefficient's draws have the mean and the variance given, within five standard errors. */
function expectNormal(draws, means: number[], variances: number[]) {
  for (const [k, centre] of means.entries()) {
    const scores = Array.from(
      k === 0 ? draws('a') : draws('b', k - 1),
      (x: number) => (x - centre) / variances[k] ** 0.5,
    );
    expect(Math.abs(mean(scores))).toBeLessThan(5 / scores.length ** 0.5);
    expect(Math.abs(mean(scores.map((z) => z * z)) - 1)).toBeLessThan(5 * (2 / scores.length) ** 0.5);
  }
}

test.each([20, 60])('%i coefficients and an intercept are drawn together, from their exact posterior', async (K) => {
  const data = dataOf(150, K);
  const columns = [data.y.map(() => 1), ...data.X[0].map((_, k) => data.X.map((row) => row[k]))];
  const covariance = inverse(columns.map((u, j) => columns.map((v, k) => dot(u, v) + (j === k ? 25 : 0))));
  const pulls = columns.map((column) => dot(column, data.y));
  const sampler = plan(program('y ~ normal(a + X * b, 1); a ~ normal(0, 0.2); b ~ normal(0, 0.2);'), data, {
    method: 'gibbs',
  });
  expect(kindsOf(sampler)).toEqual({ 'a b': 'gibbs' });
  const { draws } = await lastDraws(sampler, { chains: 1000, warmup: 0, sweeps: 1 });
  expectNormal(
    draws,
    covariance.map((row) => dot(row, pulls)),
    covariance.map((row, k) => row[k]),
  );
});

test('a sum of many elements is not taken for one of them', () => {
  const source = program('a ~ normal(0, 1); b ~ normal(0, 1); sum(b) ~ normal(0, 0.01);');
  const { updates } = plan(source, dataOf(3, 50), { method: 'gibbs' });
  expect(updates.map(({ reason }) => reason)).toContain('The joint full conditional is multivariate normal.');
});

test('IRWLS moves 45 coefficients at once, and keeps the posterior', async () => {
  const data = dataOf(900, 44);
  const source = program('s ~ bernoulli_logit(a + X * b); a ~ normal(0, 0.2); b ~ normal(0, 0.2);');
  const sampler = plan(source, data, { method: 'irwls' });
  expect(kindsOf(sampler)).toEqual({ 'a b': 'irwls' });
  const { draws, acceptances } = await lastDraws(sampler, { chains: 64, warmup: 40, sweeps: 10 });
  expect(acceptances[0]).toBeGreaterThan(0.4);
  // Under the posterior, each coefficient times its own score has a mean of -1.
  const products = Array.from({ length: 64 }, (_, chain) => {
    const [a, b] = [draws('a')[chain], data.X[0].map((_, k) => draws('b', k)[chain])];
    const residuals = data.X.map((row, i) => data.s[i] - 1 / (1 + Math.exp(-a - dot(row, b))));
    return b.map(
      (each, k) =>
        (each - mean(draws('b', k))) *
        (dot(
          residuals,
          data.X.map((row) => row[k]),
        ) -
          25 * each),
    );
  });
  expect(Math.abs(mean(products.flat()) + 63 / 64)).toBeLessThan(5 * (2 / 64 / 44) ** 0.5);
});
