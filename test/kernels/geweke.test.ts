import { describe, expect, test, vi } from 'vitest';
import { bool } from '../../src/ir/index.ts';
import { Chain } from '../../src/kernels/chain/index.ts';
import { mean, sum } from '../support/arithmetic.ts';
import { expectMoments, lastDraws, plan } from '../support/chains.ts';
import { type JointModel, jointTest, LARGEST_Z, withoutCorrections } from './geweke.ts';

const x = [-1.2, -0.4, 0.1, 0.7, 1.1, 1.9];
const N = x.length;
const misfit = (y: number[], centre: (i: number) => number, scale: (i: number) => number) =>
  mean(y.map((each, i) => ((each - centre(i)) / scale(i)) ** 2));

const normalModel: JointModel = {
  source: `data { int N; vector[N] y; } parameters { real mu; real<lower=0> v; }
    model { v ~ inv_gamma(3, 2); mu ~ normal(1, sqrt(v / 2)); y ~ normal(mu, sqrt(v)); }`,
  data: { N },
  prior(random) {
    const v = 1 / random.gamma(3, 2);
    return { v: [v], mu: [random.normal(1, Math.sqrt(v / 2))] };
  },
  simulate: (random, { mu, v }) => x.map(() => random.normal(mu[0], Math.sqrt(v[0]))),
  fit: ({ mu, v }, y) =>
    misfit(
      y,
      () => mu[0],
      () => Math.sqrt(v[0]),
    ),
};

const regression: JointModel = {
  source: `data { int N; vector[N] x; vector[N] y; } parameters { real a; real b; real<lower=0, upper=2> h; }
    model { a ~ normal(0, 1); b ~ normal(a, 2); h ~ gamma(2, 1); y ~ normal(a + b * x, inv_sqrt(h)); }`,
  data: { N, x },
  prior(random) {
    const [a, h] = [random.normal(), random.gamma(2)];
    return h < 2 ? { a: [a], b: [random.normal(a, 2)], h: [h] } : regression.prior(random);
  },
  simulate: (random, { a, b, h }) => x.map((each) => random.normal(a[0] + b[0] * each, h[0] ** -0.5)),
  fit: ({ a, b, h }, y) =>
    misfit(
      y,
      (i) => a[0] + b[0] * x[i],
      () => h[0] ** -0.5,
    ),
};

const positiveSlope: JointModel = {
  ...regression,
  source: regression.source.replace('real b;', 'real<lower=0> b;'),
  prior(random) {
    const drawn = regression.prior(random);
    return drawn.b[0] > 0 ? drawn : positiveSlope.prior(random);
  },
};

const mixture: JointModel = {
  source: `data { int N; vector[N] y; }
    parameters { simplex[3] w; ordered[3] mu; array[N] int<lower=1, upper=3> z; }
    model { w ~ dirichlet([1, 2, 3]'); mu ~ normal(0, 2);
      for (i in 1:N) { z[i] ~ categorical(w); y[i] ~ normal(mu[z[i]], 1); } }`,
  data: { N },
  prior(random) {
    const parts = [1, 2, 3].map((shape) => random.gamma(shape));
    const w = parts.map((part) => part / sum(parts));
    return {
      w,
      mu: random.many(3, () => random.normal(0, 2)).sort((a, b) => a - b),
      z: x.map(() => random.categorical(w)),
    };
  },
  simulate: (random, { mu, z }) => z.map((label) => random.normal(mu[label - 1])),
  fit: ({ mu, z }, y) =>
    misfit(
      y,
      (i) => mu[z[i] - 1],
      () => 1,
    ),
};

const changePoint: JointModel = {
  source: `data { int N; array[N] int y; } parameters { int<lower=1, upper=N - 1> k; real<lower=0> early; real<lower=0> late; }
    model { early ~ gamma(2, 1); late ~ gamma(3, 1); for (i in 1:N) y[i] ~ poisson(i <= k ? early : late); }`,
  data: { N },
  prior: (random) => ({
    k: [1 + Math.floor(random.uniform() * (N - 1))],
    early: [random.gamma(2)],
    late: [random.gamma(3)],
  }),
  simulate: (random, { k, early, late }) => x.map((_, i) => random.poisson(i < k[0] ? early[0] : late[0])),
  fit({ k, early, late }, y) {
    const rate = (i: number) => (i < k[0] ? early[0] : late[0]);
    return misfit(y, rate, (i) => Math.sqrt(rate(i)));
  },
};

const markovChain: JointModel = {
  source: `data { int N; vector[N] y; } parameters { real<lower=0, upper=1> stay; array[N] int<lower=0, upper=1> s; }
    model { stay ~ beta(3, 1); for (t in 2:N) (s[t] == s[t - 1]) ~ bernoulli(stay); for (t in 1:N) y[t] ~ normal(s[t], 0.8); }`,
  data: { N },
  prior(random) {
    const [stay, s] = [Math.cbrt(random.uniform()), [Number(random.uniform() < 0.5)]];
    while (s.length < N) s.push(random.uniform() < stay ? s.at(-1) : 1 - s.at(-1));
    return { stay: [stay], s };
  },
  simulate: (random, { s }) => s.map((state) => random.normal(state, 0.8)),
  fit: ({ s }, y) =>
    misfit(
      y,
      (i) => s[i],
      () => 0.8,
    ) - mean(s.slice(1).map((state, t) => Number(state === s[t]))),
};

const poissonRegression: JointModel = {
  source: `data { int N; vector[N] x; array[N] int y; } parameters { real a; real b; }
    model { a ~ normal(0, 1); b ~ logistic(0, 0.2); y ~ poisson_log(a + b * x); }`,
  data: { N, x },
  prior: (random) => ({ a: [random.normal()], b: [0.2 * Math.log(1 / random.uniform() - 1)] }),
  simulate: (random, { a, b }) => x.map((each) => random.poisson(Math.exp(a[0] + b[0] * each))),
  fit: ({ a, b }, y) =>
    misfit(
      y,
      (i) => Math.exp(a[0] + b[0] * x[i]),
      (i) => Math.exp((a[0] + b[0] * x[i]) / 2),
    ),
};

// Long enough for the chain to keep its sums from one update to the next.
const X = Array.from({ length: 18 }, (_, i) => [1, Math.sin(i)]);
const gammaMean = (beta: number[], i: number) => Math.exp(beta[0] + beta[1] * X[i][1]);
const gammaRegression: JointModel = {
  source: `data { int N; matrix[N, 2] X; vector[N] y; } parameters { vector[2] beta; real<lower=0> alpha; }
    model { beta ~ normal(0, 0.3); alpha ~ gamma(8, 4); y ~ gamma(alpha, alpha ./ exp(X * beta)); }`,
  data: { N: X.length, X },
  prior: (random) => ({ beta: random.many(2, () => random.normal(0, 0.3)), alpha: [random.gamma(8, 4)] }),
  simulate: (random, { beta, alpha }) => X.map((_, i) => random.gamma(alpha[0], alpha[0] / gammaMean(beta, i))),
  fit: ({ beta, alpha }, y) => sum(y.map((each, i) => each / gammaMean(beta, i) - 1)) ** 2 * (alpha[0] / X.length),
};

const gibbs = { method: 'gibbs' } as const;
/** Steps this long leave the Metropolis decision much to correct. */
const roughHmc = { method: 'hmc', targetAcceptance: 0.2 } as const;
const variance = (text: string) => ({ method: 'gibbs', updates: [{ proposal: text }] }) as const;

describe('the joint distribution is kept by', () => {
  test.each([
    ['normal and inverse gamma draws', normalModel, gibbs, { mu: 'gibbs', v: 'gibbs' }],
    ['a block of coefficients and a cut gamma', regression, gibbs, { 'a b': 'gibbs', h: 'gibbs' }],
    ['a block with a bound', positiveSlope, gibbs, { 'a b': 'gibbs', h: 'gibbs' }],
    ['labels, a Dirichlet and ordered means', mixture, gibbs, { z: 'gibbs', w: 'gibbs', mu: 'gibbs' }],
    ['a change point and its rates', changePoint, gibbs, { k: 'gibbs', early: 'gibbs', late: 'gibbs' }],
    ['states that depend on their neighbours, and a beta', markovChain, gibbs, { s: 'gibbs', stay: 'gibbs' }],
  ])('Gibbs with %s', async (_, joint, options, kinds) => {
    const result = await jointTest(joint, options);
    expect(result.kinds).toEqual(kinds);
    expect(result.z).toBeLessThan(LARGEST_Z);
  });

  test.each([
    ['IRWLS with weights that vary', poissonRegression, { method: 'irwls' }, { 'a b': 'irwls' }],
    [
      'IRWLS with sums shared with Metropolis',
      gammaRegression,
      { method: 'irwls' },
      { beta: 'irwls', alpha: 'metropolis' },
    ],
    ["the user's proposal", normalModel, variance('v ~ lognormal(log(v), 0.8);'), { v: 'metropolis', mu: 'gibbs' }],
    ['Metropolis in a block', normalModel, { method: 'metropolis' }, { 'mu v': 'metropolis' }],
  ] as const)('%s, and not once the correction is removed', async (_, joint, options, kinds) => {
    const result = await jointTest(joint, options, { sweeps: 10 });
    expect(result.kinds).toEqual(kinds);
    expect(result.z).toBeLessThan(LARGEST_Z);
    const uncorrected = await withoutCorrections(() => jointTest(joint, options, { sweeps: 10 }));
    expect(uncorrected.z).toBeGreaterThan(LARGEST_Z);
  });

  test.each([
    ['alone', gammaRegression, { 'beta alpha': 'hmc' }],
    ['beside enumerated labels', mixture, { z: 'gibbs', 'w mu': 'hmc' }],
  ])('HMC %s, and not once every trajectory is accepted', async (_, joint, kinds) => {
    const result = await jointTest(joint, roughHmc, { lanes: 8000, sweeps: 5 });
    expect(result.kinds).toEqual(kinds);
    expect(result.z).toBeLessThan(LARGEST_Z);
    const decisions = vi.spyOn(Chain.prototype, 'accepts').mockImplementation(() => bool(true));
    const uncorrected = await jointTest(joint, roughHmc, { lanes: 8000, sweeps: 5 }).finally(() =>
      decisions.mockRestore(),
    );
    expect(uncorrected.z).toBeGreaterThan(LARGEST_Z);
  });
});

// Errors of a few percent in a variance escape the test above. Many chains on a standard normal show them.
test.each([
  ['long steps of HMC', roughHmc],
  ['a proposal that drifts, so that its way back is unlikely', variance('x ~ normal(x + 1, 2);')],
])('a normal keeps its variance to one part in forty under %s', async (_, options) => {
  const sampler = plan('parameters { real x; } model { x ~ std_normal(); }', {}, options);
  const { draws } = await lastDraws(sampler, { chains: 2 ** 16, warmup: 40, sweeps: 30 });
  expectMoments(draws('x'), { mean: 0, sd: 1 });
});

test('the test notices a conditional whose shape is off by a half', async () => {
  const source = normalModel.source.replace('inv_gamma(3, 2)', 'inv_gamma(3.5, 2)');
  expect((await jointTest({ ...normalModel, source }, gibbs)).z).toBeGreaterThan(LARGEST_Z);
});
