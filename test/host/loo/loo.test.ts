import { describe, expect, it } from 'vitest';
import { stackingWeights } from '../../../src/host/loo/compare.ts';
import { compare, compile, loo, sample } from '../../../src/index.ts';
import { fitOfDraws } from '../../support/given-draws.ts';
import oracle from './oracle.json';

const [REALS, INTEGERS] = ['vector[N] y;', 'array[N] int y;'];
const MODELS = {
  outlier: [REALS, 'y ~ normal(p[1] + p[2] * x, exp(p[3]));'],
  glm: [INTEGERS, 'target += bernoulli_logit_glm_lpmf(y | to_matrix(x), p[1], p[2:2]);'],
  groups: [`${INTEGERS} array[N] int g;`, 'for (n in 1:N) y[n] ~ poisson_log(p[g[n]] + p[4] * x[n]);'],
  censored: [
    REALS,
    `for (n in 1:N) {
      if (y[n] < 1.5) y[n] ~ weibull(exp(p[1]), exp(p[2] * x[n]));
      else target += weibull_lccdf(1.5 | exp(p[1]), exp(p[2] * x[n]));
    }`,
  ],
  mixture: [
    REALS,
    'for (n in 1:N) target += log_mix(inv_logit(p[1]), normal_lpdf(y[n] | p[2], 1), normal_lpdf(y[n] | p[3], 1));',
  ],
  flat: [REALS, 'y ~ normal(p[1], exp(p[2]));'],
  slope: [REALS, 'y ~ normal(p[1] * x, exp(p[2]));'],
  narrow: [REALS, 'y ~ student_t(3, p[1], 1);'],
};

function fitOf(name, { change = {}, likelihood = MODELS[name][1] } = {}) {
  const { data, draws } = oracle.cases[name];
  const source = `data { int N; vector[N] x; ${MODELS[name][0]} } parameters { vector[${draws.length}] p; }
    model { p ~ normal(0, 2); ${likelihood} }`;
  return fitOfDraws(source, { ...data, ...change }, draws);
}

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe("against R's loo, on the same draws", () => {
  it.each(Object.keys(MODELS))('%s', async (name) => {
    const [result, expected] = [await loo(await fitOf(name)), oracle.cases[name]];
    expect([result.elpd, result.se, result.pLoo]).toEqual(closeTo([expected.elpd, expected.se, expected.pLoo], 6));
    expect([...result.pointwise.elpd]).toEqual(closeTo(expected.pointwise, 6));
    expect([...result.pointwise.paretoK]).toEqual(closeTo(expected.paretoK, 6));
  });

  it('ranks and stacks', async () => {
    const { models } = await compare({ slope: await fitOf('slope'), narrow: await fitOf('narrow') });
    const expected = oracle.comparison.map(({ name, elpdDifference, se, weight }) => ({
      name,
      elpdDifference: expect.closeTo(elpdDifference, 6),
      se: expect.closeTo(se, 6),
      weight: expect.closeTo(weight, 3),
    }));
    expect(models).toMatchObject(expected);
  });

  it('names the row with a high Pareto k', async () => {
    const { warnings } = await compare({ outlier: await fitOf('outlier'), flat: await fitOf('flat') });
    expect(warnings[0]).toEqual({ code: 'unreliable-loo', message: expect.stringMatching(/^outlier: .*: y\[7\] \(/) });
  });
});

it('stacks models that each predict their own share of the rows in those shares', () => {
  const elpds = [0, 1, 2].map((model) => Float64Array.from([0, 0, 0, 1, 2, 2], (best) => (best === model ? 0 : -900)));
  expect(stackingWeights(elpds)).toEqual(closeTo([3 / 6, 1 / 6, 2 / 6], 6));
});

describe('compare', () => {
  const { y, x } = oracle.cases.flat.data;
  const positive = { y: y.map((value) => value + 5) };

  it.each([
    [{ change: { ...positive, y: positive.y.with(2, 1) } }, /y\[3\] is .* in the first, and y\[3\] is 1 in/],
    [{ change: { N: 29, x: x.slice(1), y: positive.y.slice(1) } }, /they have 30 and 29/],
    [{ change: positive, likelihood: 'log(y) ~ normal(p[1], exp(p[2]));' }, /same scale/],
  ])('refuses other observations: %#', async (other, message) => {
    await expect(compare([await fitOf('flat', { change: positive }), await fitOf('flat', other)])).rejects.toThrow(
      message,
    );
  });

  it('takes a transformed outcome with its Jacobian for the outcome itself', async () => {
    const ways = ['y ~ lognormal(p[1], exp(p[2]));', 'log(y) ~ normal(p[1], exp(p[2])); target += -sum(log(y));'];
    const fits = await Promise.all(ways.map((likelihood) => fitOf('flat', { change: positive, likelihood })));
    expect((await compare(fits)).models[1].elpdDifference).toBeCloseTo(0, 8);
  });
});

describe('the option loo', () => {
  const source = 'data { int N; vector[N] y; } parameters { real mu; } model { y ~ normal(mu, 1); }';
  const y = [0.3, -0.5, 1.1, 0.2, -0.9, 0.6, 0.1, -0.2];
  const options = { data: { y }, loo: true, seed: 1, chains: 8, draws: 2000 };

  it('gives the closed form', async () => {
    const fit = await sample(compile(source), options);
    const variance = 1 + 1 / (y.length - 1);
    const total = y.reduce((sum, value) => sum + value);
    const errors = y.map((value) => value - (total - value) / (y.length - 1));
    const exact = errors.reduce(
      (sum, error) => sum - (error ** 2 / variance + Math.log(2 * Math.PI * variance)) / 2,
      0,
    );
    // The sum of the log likelihoods has an sd of 0.7 over 16,000 independent draws, so the error is about 0.006.
    expect(Math.abs(fit.toJSON().loo.elpd - exact)).toBeLessThan(0.03);
    expect(Object.keys(fit.toJSON().loo)).toEqual(['elpd', 'se', 'pLoo', 'observations', 'maxParetoK']);
  });

  it("prefers the user's own log_lik", async () => {
    const own =
      "generated quantities { vector[2] log_lik = [normal_lpdf(y[1:4] | mu, 1), normal_lpdf(y[5:] | mu, 1)]'; }";
    expect((await sample(compile(source + own), options)).loo.pointwise.names).toEqual(['log_lik[1]', 'log_lik[2]']);
  });

  it('fails before the run if it must fail', async () => {
    const handWritten = compile(source.replace('y ~ normal(mu, 1)', 'target += -dot_self(y - mu) / 2'));
    const onProgress = () => expect.unreachable();
    await expect(sample(handWritten, { ...options, onProgress })).rejects.toThrow(
      'no statement has data as the variate',
    );
    await expect(sample(compile(source), { ...options, keep: 'moments', onProgress })).rejects.toThrow(
      'needs the draws',
    );
  });
});
