import { expect, it } from 'vitest';
import { calibrationOf } from '../../../src/host/study/calibration.ts';
import { study } from '../../../src/host/study/index.ts';
import { compile } from '../../../src/language/model.ts';
import { codesOf, QUICK } from '../../support/fits.ts';
import { loadStudy } from './support.ts';

const OPTIONS = { ...QUICK, truth: 'prior', simulate: 'y', datasets: 1000, draws: 1000 } as const;
const normal = loadStudy('normal-model');
const normalData = { N: 10, mu0: 1, n0: 2, alpha: 8, beta: 6 };
const logistic = compile(`data { int N; matrix[N, 2] X; array[N] int<lower=0, upper=1> y; } parameters { vector[2] b; }
  model { b ~ normal(0, 1); y ~ bernoulli_logit(X * b); }`);
const X = Array.from({ length: 25 }, (_, row) => [1, (row - 8) / 10]);

async function expectCalibrated(model, options) {
  const result = await study(model, { ...OPTIONS, ...options });
  const [{ calibration, summary, counts }] = result.scenarios;
  expect([calibration.passed, counts.failed]).toEqual([true, 0]);
  expect(Object.keys(calibration.variables)).toEqual(Object.keys(summary));
  expect(counts.notConverged).toBeLessThan(5);
  return result;
}

it.each([
  ['gibbs', normal.model, { data: normalData }],
  ['metropolis', normal.model, { data: normalData, draws: 3000 }],
  ['irwls', logistic, { data: { X } }],
  ['hmc', logistic, { data: { X }, datasets: 300, draws: 400, chains: 2 }],
])('passes for %s', async (method, model, options) => {
  const result = await expectCalibrated(model, { ...options, method });
  expect(result.plan[0].update).toBe(method);
  for (const { coverage, mcse } of Object.values(result.summary())) {
    expect(Math.abs(coverage - 0.95)).toBeLessThan(4 * mcse.coverage);
  }
});

it('breaks the ties of an integer at random', () =>
  expectCalibrated(
    compile(
      `data { real y; } parameters { int<lower=0, upper=3> k; } model { k ~ binomial(3, 0.3); y ~ normal(k, 0.5); }`,
    ),
    {},
  ));

it('turns to f64 for truths that f32 cannot tell from a bound', async () => {
  const model = compile(`data { int y; } parameters { real<lower=0, upper=1> p; }
    model { p ~ beta(0.02, 0.1); y ~ binomial(5, p); }`);
  const [{ counts, summary }] = (await expectCalibrated(model, {})).scenarios;
  expect(counts.inF64).toBeGreaterThan(100);
  expect(Math.abs(summary.p.coverage - 0.95)).toBeLessThan(4 * summary.p.mcse.coverage);
});

it('draws from the prior that a bound implies', async () => {
  // The bound keeps the half of the joint prior where x > 0, so the mean of m is E[m | x > 0] = 1 / sqrt(pi).
  const model = compile(`data { real y; } parameters { real m; real<lower=0> x; }
    model { m ~ normal(0, 1); x ~ normal(m, 1); y ~ normal(x, 1); }`);
  const { m } = (await expectCalibrated(model, {})).summary();
  expect(Math.abs(m.truth - 1 / Math.sqrt(Math.PI))).toBeLessThan(4 * Math.sqrt((1 - 1 / Math.PI) / OPTIONS.datasets));
});

it('fails for a model whose likelihood is wrong', async () => {
  const wrong = compile(normal.source.replace('y ~ normal(mu, sqrt(sigma2))', 'y ~ normal(mu, sigma2)'));
  const result = await study(wrong, { ...OPTIONS, generator: normal.model, data: normalData, draws: 2000 });
  const [{ calibration }] = result.scenarios;
  expect([calibration.passed, codesOf(result)]).toEqual([false, expect.arrayContaining(['miscalibrated'])]);
  expect(calibration.variables.sigma2.pValue).toBeLessThan(1e-6);
});

it('passes when the generating program is the model', () =>
  expectCalibrated(normal.model, { generator: normal.model, data: normalData }));

it('refuses a prior that it cannot draw from', async () => {
  const source = (statement) => `data { real y; } parameters { real m; } model { ${statement} y ~ normal(m, 1); }`;
  await expect(study(compile(source('')), OPTIONS)).rejects.toThrow('no proper prior');
  const tilted = compile(source('m ~ normal(0, 1); target += sin(m);'));
  await expect(study(tilted, OPTIONS)).rejects.toThrow('cannot be drawn from the prior');
});

it('tests uniformity as SciPy does, in fewer bins for few ranks', () => {
  const ranks = (low, high) => Float64Array.from([...Array(low).fill(3), ...Array(high).fill(15)]);
  // scipy.stats.chisquare([12, 4])
  expect(calibrationOf([['a', ranks(12, 4)]]).variables.a.pValue).toBeCloseTo(0.0455002639, 9);
  expect(calibrationOf([['a', ranks(2, 2)]])).toMatchObject({ passed: false, variables: { a: { pValue: NaN } } });
});

const GROUPS = {
  g: Array.from({ length: 24 }, (_, row) => 1 + (row % 8)),
  x: Array.from({ length: 24 }, (_, row) => row / 8 - 1),
};
it.each([
  [
    'centred',
    `data { array[24] int g; vector[24] x; array[24] int y; } parameters { real mu; real<lower=0> tau; vector[8] a; }
     model { mu ~ normal(1, 0.5); tau ~ normal(0, 0.5); a ~ normal(mu, tau); y ~ poisson_log(a[g] + 0.1 * x); }`,
  ],
  [
    'with correlated slopes',
    `data { array[24] int g; vector[24] x; vector[24] y; }
     parameters { vector[2] mu; vector<lower=0>[2] tau; cholesky_factor_corr[2] L; array[8] vector[2] b; }
     model { mu ~ normal(0, 1); tau ~ normal(0, 1); L ~ lkj_corr_cholesky(2);
       b ~ multi_normal_cholesky(mu, diag_pre_multiply(tau, L));
       for (i in 1:24) y[i] ~ normal(b[g[i], 1] + b[g[i], 2] * x[i], 1); }`,
  ],
])('passes for a hierarchy that is %s', async (_, source) => {
  const result = await study(compile(source), { ...OPTIONS, data: GROUPS, datasets: 200, chains: 2 });
  const [{ calibration, counts }] = result.scenarios;
  expect(result.plan).toMatchObject([{ update: 'hmc', reason: expect.stringMatching(/reparameterised/) }]);
  expect([calibration.passed, counts.failed]).toEqual([true, 0]);
  expect(counts.notConverged).toBeLessThan(20);
});
