import { describe, expect, test } from 'vitest';
import { openCpu } from '../../../src/backends/cpu/index.ts';
import { ChainRun } from '../../../src/host/chains/run.ts';
import { warmUp } from '../../../src/host/chains/warmup.ts';
import { prepare } from '../../../src/host/engine/lanes.ts';
import { Pacer } from '../../../src/host/engine/pacer.ts';
import {
  expectMoments,
  kindsOf,
  lastDraws,
  NO_RECORDS,
  plan,
  pointsOf,
  quadrature,
  withEngine,
} from '../../support/chains.ts';
import { openEmulated } from '../../support/emulated.ts';

const hmc = (source, data = {}, varying = undefined) => plan(source, data, { method: 'hmc' }, varying);
const SIZES = { chains: 512, warmup: 500, sweeps: 20 };

const SCHOOLS = { y: [28, 8, -3, 7, -1, 1, 18, 12], sigma: [15, 10, 16, 11, 9, 11, 10, 18] };
const schools = (declaration) => `data { vector[8] y; vector[8] sigma; }
  parameters { real mu; real<lower=0> tau; ${declaration} theta; }
  model { mu ~ normal(0, 5); tau ~ cauchy(0, 5); theta ~ normal(mu, tau); y ~ normal(theta, sigma); }`;
const [CENTRED, NON_CENTRED] = [schools('vector[8]'), schools('vector<offset=mu, multiplier=tau>[8]')];

describe('HMC finds and samples', () => {
  test('scales from 1e-4 to 1e5 with a correlation of 0.99999, in few steps', async () => {
    const sampler = hmc(`parameters { real a; real b; real c; } model {
      a ~ normal(3e5, 1e5); b ~ normal(0.99999 * (a - 3e5) / 1e5, sqrt(1 - 0.99999 ^ 2)); c ~ normal(0.5, 1e-4); }`);
    const { draws, acceptances, findings, operations } = await lastDraws(sampler, { ...SIZES, precision: 'f64' });
    expectMoments(draws('a'), { mean: 3e5, sd: 1e5 });
    expectMoments(draws('b'), { mean: 0, sd: 1 });
    expectMoments(draws('c'), { mean: 0.5, sd: 1e-4 });
    expect(acceptances[0]).toBeGreaterThan(0.7);
    expect(findings).toEqual([]);
    // With a diagonal metric, a trajectory would take hundreds of steps.
    expect(operations).toBeLessThan(5000);
  });

  test('a common effect among more coordinates than the metric has directions, in few steps', async () => {
    const sampler = hmc(`parameters { real mu; vector[120] x; }
      model { mu ~ normal(2, 1); x ~ normal(mu, 0.5); }`);
    const { draws, operations } = await lastDraws(sampler, { ...SIZES, chains: 128 });
    // A diagonal metric leaves a direction 15 times as wide, and a trajectory takes over 200,000 operations.
    expect(operations).toBeLessThan(100_000);
    expectMoments(draws('mu'), { mean: 2, sd: 1 });
    expectMoments(draws('x', 77), { mean: 2, sd: Math.hypot(1, 0.5) });
  });

  test('a density that ends short of the declared bounds, without calling that a divergence', async () => {
    const sampler = hmc('parameters { real x; real y; } model { x ~ uniform(-1, 3); y ~ normal(x, 1); }');
    const { draws, findings } = await lastDraws(sampler, { ...SIZES, sweeps: 50 });
    expectMoments(draws('x'), { mean: 1, sd: 4 / Math.sqrt(12) });
    expect(findings).toEqual([]);
  });

  test('the arms of a banana, which curve too sharply for the steps that suit its middle', async () => {
    const sampler = hmc('parameters { real a; real b; } model { a ~ normal(0, 1); b ~ normal(a ^ 2, 0.3); }');
    const { draws, findings } = await lastDraws(sampler, { ...SIZES, chains: 16_384, warmup: 200, sweeps: 100 });
    expectMoments(draws('a'), { mean: 0, sd: 1 });
    // Twice the normal tail past 2.5.
    const share = 0.012419;
    const far = draws('a').filter((a) => Math.abs(a) > 2.5).length;
    expect(Math.abs(far - share * 16_384)).toBeLessThan(4 * Math.sqrt(share * 16_384));
    expect(findings).toEqual([]);
  });

  test('the non-centred eight schools, with no warning', async () => {
    const { draws, findings } = await lastDraws(hmc(NON_CENTRED, SCHOOLS), { ...SIZES, sweeps: 200 });
    const marginal = (mu, tau) =>
      SCHOOLS.y.reduce(
        (sum, y, at) => {
          const variance = SCHOOLS.sigma[at] ** 2 + tau ** 2;
          return sum - 0.5 * ((y - mu) ** 2 / variance + Math.log(variance));
        },
        -0.5 * (mu / 5) ** 2 - Math.log1p((tau / 5) ** 2),
      );
    const [mu, tau] = quadrature(marginal, [
      [-20, 30],
      [0, 50],
    ]);
    expectMoments(draws('mu'), mu);
    expectMoments(draws('tau'), tau);
    expect(findings).toEqual([]);
  });

  test('a badly scaled regression on a hostile GPU, which allows no overflow', async () => {
    const y = [10_500, 31_000, 18_200, 25_900, 8_100, 22_400, 15_300, 29_800];
    const sampler = hmc(
      `data { vector[8] y; } parameters { real mu; real<lower=0> sigma; }
       model { target += -log(sigma); y ~ normal(mu, sigma); }`,
      { y },
    );
    const { draws } = await lastDraws(sampler, { chains: 48, warmup: 300, backend: openEmulated('hostile') });
    const mean = y.reduce((a, b) => a + b) / 8;
    const squares = y.reduce((sum, each) => sum + (each - mean) ** 2, 0);
    expectMoments(draws('mu'), { mean, sd: Math.sqrt(squares / 8 / 5) });
  });
});

test('dispatches shorten ahead of a window of longer trajectories', async () => {
  const firstDispatch = async (pacer) => {
    const counts = [];
    await pacer.run(1e6, async (_, count) => void counts.push(count));
    return counts[0];
  };
  const warned = new Pacer(1000);
  warned.expect(100_000);
  expect(await firstDispatch(warned)).toBe((await firstDispatch(new Pacer(1000))) / 100);
});

test('divergences in a funnel too deep for retries, whose bounds keep it as written, are reported, with where they start', async () => {
  const hidden = schools('vector<lower=-1000>[8]').replace('cauchy(0, 5)', 'lognormal(0, 3)');
  const { findings } = await lastDraws(hmc(hidden, SCHOOLS), { ...SIZES, chains: 32, sweeps: 500 });
  expect(findings).toMatchObject([{ code: 'divergences', message: expect.stringMatching(/where tau is small/) }]);
});

describe('in a study', () => {
  /** One chain for each data set, whose posterior is a tight pair of normals on the scale that the data give. */
  async function lastPoints(scales) {
    const sampler = hmc(
      `data { real scale; } parameters { real a; real b; }
       model { a ~ normal(5 * scale, scale); b ~ normal(a / scale, 0.05); }`,
      { scale: 1 },
      ['scale'],
    );
    const { inputs, derived } = sampler.model.varying;
    inputs[0].table.contents = Float64Array.from(scales);
    for (const preparation of derived) await prepare(preparation, scales.length);
    return withEngine(await openCpu({ precision: 'f32', threads: 1 }), async (engine) => {
      const run = await ChainRun.open(
        engine,
        sampler,
        { seed: 1, groups: scales.length, chainsPerGroup: 1 },
        NO_RECORDS,
      );
      await run.start();
      await warmUp(run, 500);
      run.beginSampling();
      await run.advance(10);
      return [...(await pointsOf(run)).values()];
    });
  }

  test('each lone chain is tuned to its own data set, whatever the others are', async () => {
    const scales = Array.from({ length: 400 }, (_, lane) => 10 ** ((lane % 7) - 3));
    const [a, b] = await lastPoints(scales);
    expectMoments(
      a.map((value, lane) => value / scales[lane]),
      { mean: 5, sd: 1 },
    );
    expectMoments(
      b.map((value, lane) => value - a[lane] / scales[lane]),
      { mean: 0, sd: 0.05 },
    );
    const [alone] = await lastPoints(scales.slice(0, 1));
    expect(alone[0]).toBe(a[0]);
  });
});

describe('the plan', () => {
  const auto = (source, data = {}) => kindsOf(plan(source, data, { method: 'auto' }));

  test('says why HMC was declined', () => {
    const { updates } = hmc('parameters { real x; } model { x ~ normal(floor(x) / 2, 1); }');
    expect(updates).toMatchObject([{ kind: 'metropolis', reason: expect.stringMatching(/rounding/) }]);
  });

  test('takes HMC unless exact draws serve better', () => {
    expect(auto(NON_CENTRED, SCHOOLS)).toEqual({ 'mu tau theta': 'hmc' });
    expect(auto(CENTRED, SCHOOLS)).toEqual({ 'mu tau theta': 'hmc' });
    const conjugate = plan(CENTRED.replace('tau ~ cauchy(0, 5);', ''), SCHOOLS, { method: 'auto' });
    expect(kindsOf(conjugate)).toEqual({ 'mu theta': 'gibbs', tau: 'gibbs' });
    expect(conjugate.ifSlow().updates).toMatchObject([{ kind: 'hmc', reason: expect.stringMatching(/too slowly/) }]);
    expect(auto('parameters { real x; } model { x ~ logistic(0, 1); }')).toEqual({ x: 'metropolis' });
  });
});
