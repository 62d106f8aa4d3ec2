import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { clustersOf } from '../../../src/host/smc/clusters.ts';
import { Replicates, replicateOf } from '../../../src/host/smc/replicates.ts';
import { nextStep } from '../../../src/host/smc/temper.ts';
import { weightEss, weightsFromLogs } from '../../../src/host/statistics/index.ts';
import { normalQuantile } from '../../../src/host/statistics/normal-quantile.ts';
import { compile, smc } from '../../../src/index.ts';
import { hostUniform } from '../../../src/ir/random/index.ts';
import { calibration, codesOf, expectEvidence, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';
import { direction, hierarchy, indicator, logNormal, pinnedEffects, twoModes, WIDE_MODE } from './models.ts';

const run = ({ source, data = {} }, options = {}) => smc(compile(source), { ...QUICK, data, ...options });

async function expectExact(problem, options = {}, codes = []) {
  const fit = await run(problem, options);
  expect(codesOf(fit)).toEqual(codes);
  expectPosterior(fit.summary(), problem.exact);
  if (problem.logEvidence !== undefined) expectEvidence(fit, problem.logEvidence);
  return fit;
}

test.each([
  ['two modes', twoModes({ size: 2 })],
  ['a wide mode and a narrow one', WIDE_MODE],
  ['an indicator that chains cannot move', indicator()],
  ['a change point', loadCase('change-point')],
])('gives the right shares of %s', (_, problem) => expectExact(problem));

test('needs no more particles for a mode that holds few of them until the end', async () => {
  const fit = await expectExact(twoModes({ size: 6, sds: [0.5, 0.4] }));
  expect(fit.particles).toBe(2048);
});

test.each(['gibbs', 'metropolis', 'hmc'])('moves particles by %s', async (method) => {
  const fit = await expectExact(hierarchy(), { method });
  expect(new Set(fit.plan.map(({ update }) => update))).toEqual(new Set([method]));
  expect(fit.temperatures.at(-1)).toBe(1);
});

test('centres group effects as the data come in, so that few particles suffice', async () => {
  const problem = pinnedEffects();
  const fit = await run(problem, { method: 'hmc', particles: 1024, draws: 4000 });
  expect(codesOf(fit)).toEqual([]);
  expectPosterior(fit.summary(), problem.exact);
  // On the declared scale the posterior is a curved ridge, which leaves the bridge an error of about 0.045.
  expect(Math.abs(fit.logEvidence - problem.logEvidence)).toBeLessThan(0.2);
});

test.each(['metropolis', 'hmc'])('moves a unit vector by %s, though a particle holds no radius', async (method) => {
  const problem = direction();
  const fit = await run(problem, { method, particles: 2048 });
  expectPosterior(fit.summary(), problem.exact);
  expect(Math.abs(fit.logEvidence - problem.logEvidence)).toBeLessThan(0.3);
});

describe('starts from the prior', () => {
  const likelihood = 'target += normal_lpdf(y | mu + 2 * z, 0.5);';
  test.each([
    ['added to the target', `target += normal_lpdf(mu | 0, 5) + std_normal_lpdf(z); ${likelihood}`],
    [
      'gathered in a variable',
      `real lp = normal_lpdf(mu | 0, 5); for (j in 1:12) lp += std_normal_lpdf(z[j]); ${likelihood} target += lp;`,
    ],
  ])('%s', async (_, statements) => {
    const reports = [];
    await expectExact(hierarchy(statements), { onProgress: (report) => reports.push(report) });
    const { temperature, positions } = reports[0];
    expect(temperature).toBe(0);
    expect(Math.hypot(...positions.mu) / Math.sqrt(positions.mu.length)).toBeCloseTo(5, 0);
  });

  test('gathered in a transformed parameter, and cut to its bounds', async () => {
    const source = `parameters { real<lower=0> s; }
      transformed parameters { real lprior = 0; lprior += normal_lpdf(s | 0, 2) - normal_lccdf(0 | 0, 2); }
      model { target += -square(s); target += lprior; }`;
    // A half normal whose precision is 2.25.
    const [mean, sd] = [Math.sqrt(2 / Math.PI) / 1.5, Math.sqrt(1 - 2 / Math.PI) / 1.5];
    const lprior = { mean: Math.LN2 + logNormal(0, 0, 2) - 1 / 18, sd: Math.SQRT2 / 18 };
    await expectExact({ source, logEvidence: -Math.log(3), exact: { s: { mean, sd }, lprior } });
  });

  test('whose mass within the bounds depends on another parameter', () => {
    // Half of a joint normal, with no likelihood. The run would warn if tempering and the bridge disagreed on its mass.
    const source = `parameters { real m; real<lower=0> x; int<lower=1, upper=3> k; } model { m ~ normal(0, 1); x ~ normal(m, 1); }`;
    const m = { mean: 1 / Math.sqrt(Math.PI), sd: Math.sqrt(1 - 1 / Math.PI) };
    return expectExact({ source, logEvidence: Math.log(1.5), exact: { m } });
  });
});

test('starts from a reference where there is no prior, and says what that means for the evidence', async () => {
  const source = `parameters { real m; real<lower=1> s; ordered[2] x; int<lower=0, upper=1> k; }
    model { 300 ~ normal(m, 2); target += -s - 0.5 * dot_self(x); }`;
  const exact = { m: { mean: 300, sd: 2 }, s: { mean: 2, sd: 1 } };
  const fit = await expectExact({ source, logEvidence: Math.log(2 * Math.PI) - 1, exact }, {}, ['improper-prior']);
  expect(fit.warnings[0].message).toMatch(/m, s, x .* evidence means nothing/);
});

test('widens the reference to take in a mode that the witness finds', () => {
  const source = `parameters { vector[3] x; } model { target += log_mix(0.5, normal_lpdf(x | 0, 1), normal_lpdf(x | 200, 1)); }`;
  return expectExact({ source, logEvidence: 0, exact: { 'x[1]': { mean: 100, sd: 100.005 } } }, {}, ['improper-prior']);
});

test('finds the evidence under a prior whose draws underflow', () => {
  // The evidence is that of a negative binomial: 0.001^0.001 Γ(3.001) / (Γ(0.001) 3! 1.001^3.001).
  const source = `parameters { real<lower=0> rate; int<lower=0, upper=1> k; }
    model { k ~ bernoulli(0.5); rate ~ gamma(0.001, 0.001); 3 ~ poisson(rate); }`;
  return expectExact({
    source,
    logEvidence: -8.01478,
    exact: { rate: { mean: 3.001 / 1.001, sd: Math.sqrt(3.001) / 1.001 } },
  });
});

test('reports honest errors of the evidence, by tempering and by the bridge', async () => {
  // Without reals there is no bridge.
  const counted = {
    source: 'parameters { int<lower=0, upper=40> k; } model { k ~ binomial(40, 0.5); target += -k; }',
    logEvidence: 40 * Math.log((1 + Math.exp(-1)) / 2),
  };
  for (const problem of [counted, indicator()]) {
    const ratio = await calibration(25, async (seed) => {
      const fit = await run(problem, { seed, particles: 1024, draws: 100 });
      return [fit.logEvidence - problem.logEvidence, fit.logEvidenceError];
    });
    // The root of a mean of 25 squares has an sd of 0.14.
    expect(Math.abs(ratio - 1)).toBeLessThan(0.5);
  }
});

test('warns when its replicates disagree', async () => {
  const fit = await run(twoModes({ size: 10 }), { particles: 64 });
  expect(fit.warnings).toEqual([{ code: 'not-converged', message: expect.stringContaining('replicates disagree') }]);
});

test('warns of a spike that no particle reached', async () => {
  const source = `parameters { vector[8] x; }
    model { x ~ normal(0, 3); target += log_mix(0.5, normal_lpdf(x | 0, 1), normal_lpdf(x | 0, 0.001)); }`;
  expect((await run({ source })).warnings).toEqual([
    { code: 'not-converged', message: expect.stringContaining('No particle reached') },
  ]);
});

test('pools its replicates by their own evidence', () => {
  const replicates = new Replicates(64, () => 0.5);
  // The first replicate is as heavy as all the others together, and the second has no possible particle.
  replicates.resample(new Float64Array(64).fill(Math.log(30), 0, 2).fill(-Infinity, 2, 4));
  const owners = Array.from(replicates.pool(600), (particle) => replicateOf(particle, 64));
  expect([0, 1, 2].map((replicate) => owners.filter((owner) => owner === replicate).length)).toEqual([300, 0, 10]);
  expect(replicates.logEvidence.value).toBeCloseTo(Math.log(60 / 32), 12);
});

test('repeats itself on any number of threads, and keeps the draws asked for', async () => {
  const [first, second] = await Promise.all([1, 2].map((threads) => run(hierarchy(), { threads, draws: 50 })));
  expect([first.drawCount, first.logEvidence]).toEqual([50, second.logEvidence]);
  expect(first.draws('mu')).toEqual(second.draws('mu'));
});

test('stops when asked, and refuses data that are impossible', async () => {
  const stop = new AbortController();
  const stopped = run(hierarchy(), { signal: stop.signal, onProgress: () => stop.abort() });
  await expect(stopped).rejects.toMatchObject({ code: 'aborted' });
  const source = 'parameters { real<lower=0, upper=1> p; } model { 2 ~ uniform(0, p); }';
  await expect(run({ source })).rejects.toThrow(/zero at all 2,048 initial particles/);
});

test('finds as many clusters as there are separate modes, whatever their shares', () => {
  const modes = fc.array(fc.integer({ min: 60, max: 400 }), { minLength: 1, maxLength: 3 });
  const property = fc.property(modes, fc.nat(), (sizes, seed) => {
    const uniform = hostUniform(seed, 'test');
    const labels = sizes.flatMap((size, mode) => Array(size).fill(mode));
    const features = [0, 30].map((gap) => Float64Array.from(labels, (mode) => gap * mode + normalQuantile(uniform())));
    const found = clustersOf(features).map((members) => [...new Set(members.map((at) => labels[at]))]);
    expect(found.sort()).toEqual(sizes.map((_, mode) => [mode]));
  });
  fc.assert(property, { seed: 1 });
});

test('each step keeps half the effective size, on any scale', () => {
  const spreads = fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { minLength: 10 });
  const property = fc.property(spreads, fc.integer({ min: -3, max: 25 }), (spread, power) => {
    const logRatios = Float64Array.from(spread, (each) => -each * 10 ** power);
    const step = nextStep(Float64Array.of(...logRatios, -Infinity), 1);
    const shareAt = (size) => weightEss(weightsFromLogs(logRatios.map((each) => size * each))) / spread.length;
    expect(shareAt(step)).toBeGreaterThan(0.4999);
    if (step < 1) expect(shareAt(1.01 * step)).toBeLessThan(0.5001);
  });
  fc.assert(property, { seed: 1 });
});
