import { describe, expect, test } from 'vitest';
import { mean, sum } from '../../support/arithmetic.ts';
import { expectMoments, kindsOf, lastDraws, plan, quadrature, variates } from '../../support/chains.ts';
import { openEmulated } from '../../support/emulated.ts';
import { loadCase } from '../../support/fits.ts';

const { log, log1p, exp } = Math;
const IRWLS = { method: 'irwls' } as const;
const random = variates('irwls');
const N = 60;
const x = random.many(N, () => random.normal());
const data = {
  N,
  x,
  X: x.map((each) => [1, each]),
  t: random.many(N, () => 0.5 + random.uniform()),
  y: x.map((each) => random.gamma(3, 3 / exp(0.3 + 0.5 * each))),
  n: x.map((each) => random.poisson(exp(0.3 + 0.5 * each))),
  s: x.map((each) => Number(random.uniform() < 1 / (1 + exp(-0.3 - 0.5 * each)))),
};
const { t, y, n, s } = data;
const program = (parameters: string, model: string) => `
  data { int N; vector[N] x; matrix[N, 2] X; vector[N] t; vector[N] y; array[N] int n; array[N] int s; }
  parameters { ${parameters} } model { ${model} }`;

const logistic = (eta: number, i: number) => s[i] * eta - log1p(exp(eta));
const poisson = (eta: number, i: number) => n[i] * eta - exp(eta);

describe('the coefficients are right for', () => {
  const cases: [string, string, (eta: number, i: number) => number][] = [
    ['a logit', 's ~ bernoulli_logit(b[1] + b[2] * x);', logistic],
    ['an inverse logit in a loop', 'for (i in 1:N) s[i] ~ bernoulli(inv_logit(X[i] * b));', logistic],
    [
      'a complementary log-log link',
      's ~ bernoulli(1 - exp(-exp(X * b)));',
      (eta, i) => (s[i] ? log1p(-exp(-exp(eta))) : -exp(eta)),
    ],
    ['a binomial', 'n ~ binomial_logit(20, X * b - 3);', (eta, i) => n[i] * (eta - 3) - 20 * log1p(exp(eta - 3))],
    ['a Poisson', 'n ~ poisson_log(X * b);', poisson],
    ['a Poisson by hand', 'for (i in 1:N) target += n[i] * log(exp(X[i] * b)) - exp(X[i] * b);', poisson],
    ['a logit by hand, as two sums', 'target += to_row_vector(s) * (X * b) - sum(log1p_exp(X * b));', logistic],
    ['a Poisson with exposures', 'n ~ poisson(t .* exp(X * b));', (eta, i) => poisson(eta + log(t[i]), i)],
    ['a gamma', 'y ~ gamma(3, 3 * exp(-X * b));', (eta, i) => -3 * (eta + y[i] * exp(-eta))],
    ['a normal', 'y ~ normal(X * b, 2 * t);', (eta, i) => -0.5 * ((y[i] - eta) / (2 * t[i])) ** 2],
    ['a normal with a log link', 'y ~ normal(exp(X * b), 1);', (eta, i) => -0.5 * (y[i] - exp(eta)) ** 2],
  ];
  test.each(cases)('%s, under a heavy-tailed prior', async (_, model, row) => {
    const sampler = plan(program('vector[2] b;', `b ~ student_t(3, 0, 1); ${model}`), data, IRWLS);
    expect(kindsOf(sampler)).toEqual({ b: 'irwls' });
    const { draws, acceptances } = await lastDraws(sampler, { chains: 2000, warmup: 100 });
    const logDensity = (a, b) =>
      -2 * (log1p((a * a) / 3) + log1p((b * b) / 3)) + sum(x.map((each, i) => row(a + b * each, i)));
    const exact = quadrature(
      logDensity,
      [
        [-2, 3],
        [-2, 3],
      ],
      120,
    );
    for (const k of [0, 1]) expectMoments(draws('b', k), exact[k]);
    expect(acceptances[0]).toBeGreaterThan(0.7);
  });

  test('a covariate of 4000 ± 18, in f32', async () => {
    const source = program('real a; real b;', 's ~ bernoulli_logit(a + b * (4000 + 18 * x));');
    const sampler = plan(source, data, IRWLS);
    expect(kindsOf(sampler)).toEqual({ 'a b': 'irwls' });
    const { draws, acceptances } = await lastDraws(sampler, { chains: 2000, warmup: 300 });
    const [, slope] = quadrature(
      (a, b) => sum(x.map((each, i) => logistic(a + b * each, i))),
      [
        [-2, 3],
        [-2, 3],
      ],
      120,
    );
    expectMoments(
      draws('b').map((b) => 18 * b),
      slope,
    );
    expect(acceptances[0]).toBeGreaterThan(0.7);
  });
});

test.each([
  ['a product of coefficients', 'vector[2] b;', 'n ~ poisson_log(b[1] * b[2] * x);'],
  ['two predictors', 'vector[2] b;', 'n ~ poisson(exp(b[1] * x) + exp(b[2] * t));'],
  ['bounded coefficients', 'vector<lower=0>[2] b;', 'n ~ poisson_log(X * b);'],
])('%s is left to Metropolis', (_, parameters, model) => {
  expect(kindsOf(plan(program(parameters, model), data, IRWLS))).toEqual({ b: 'metropolis' });
});

describe("Joyner's gamma regression", () => {
  const { source, data: given, exact } = loadCase('gamma-regression');

  test('is reached by every chain, from anywhere, and accepts nearly all', async () => {
    const sampler = plan(source, given, IRWLS);
    const starts = new Map([
      [sampler.model.parameters[0], Float64Array.from(random.many(3 * 2000, () => random.normal(0, 4)))],
    ]);
    const { draws, acceptances } = await lastDraws(sampler, { chains: 2000, warmup: 300, sweeps: 50, given: starts });
    for (const k of [0, 1, 2]) expectMoments(draws('beta', k), exact[`beta[${k + 1}]`]);
    expectMoments(draws('alpha'), exact.alpha);
    expect(acceptances[0]).toBeGreaterThan(0.9);
  });

  test('computes nothing infinite on a hostile GPU', async () => {
    const { draws } = await lastDraws(plan(source, given, IRWLS), {
      chains: 4,
      warmup: 100,
      backend: openEmulated('hostile'),
    });
    expect(Math.abs(mean(draws('beta')) - exact['beta[1]'].mean)).toBeLessThan(0.2);
  });

  test('takes one pass over the data in a sweep', async () => {
    const cost = async (copies: number) => {
      const repeated = (rows) => random.many(copies, () => rows).flat();
      const sampler = plan(
        source,
        { ...given, N: copies * given.N, X: repeated(given.X), y: repeated(given.y) },
        IRWLS,
      );
      return (await lastDraws(sampler, { chains: 4, warmup: 0, sweeps: 1 })).operations;
    };
    expect(((await cost(2)) - (await cost(1))) / given.N).toBeLessThan(60);
  });
});
