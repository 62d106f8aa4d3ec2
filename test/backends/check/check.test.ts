import { describe, expect, it, vi } from 'vitest';
import { compile, importance, sample } from '../../../src/index.ts';
import { openEmulated } from '../../support/emulated.ts';
import { codesOf, loadCase } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';
import { MISCOMPILATIONS } from './planted.ts';

vi.mock('../../../src/backends/gpujs/index.ts', () => ({ openGpuJs: async () => openEmulated('hostile') }));

/** It has a sum over rows, a rejection loop, and a constant that only its generated quantities use. */
const SOURCE = `
  data { vector[60] y; }
  parameters { real mu; real<lower=0> sigma; }
  model { mu ~ normal(0, 1); sigma ~ gamma(4, 4); y ~ student_t(4, mu, sigma); }
  generated quantities { real next = mu + 1.2345 * gamma_rng(1.1, 1); }`;
const data = { y: Array.from({ length: 60 }, (_, row) => Math.sin(row * row)) };

const CHAINS = { chains: 16, warmup: 100, draws: 100 };
const JOBS = {
  metropolis: ['sample', { ...CHAINS, method: 'metropolis' }],
  hmc: ['sample', { ...CHAINS, method: 'hmc' }],
  importance: ['importance', { proposals: 2 ** 16, draws: 2 ** 14 }],
  histograms: ['importance', { proposals: 2 ** 16, histograms: [{ x: 'mu', bins: 10 }] }],
  smc: ['smc', { particles: 1024, draws: 1000 }],
  study: [
    'study',
    { data: {}, simulate: ['y'], truth: 'prior', datasets: 8, method: 'metropolis', warmup: 100, draws: 100 },
  ],
};

const [SUM_OVER_LANES] = Object.keys(MISCOMPILATIONS).slice(-1);
const IN_KERNELS = Object.keys(MISCOMPILATIONS).slice(0, -1);
const SKIPPING = 'loops that skip their last iteration';
const GENERATOR = 'swapped operands in the generator';
const QUANTITY = 'a wrong constant in generated quantities';

describe('a miscompiled shader moves the run to the CPU', () => {
  it.each([
    ...IN_KERNELS.map((fault) => ['webgpu', 'hmc', fault]),
    ...IN_KERNELS.map((fault) => ['gpujs', 'metropolis', fault]),
    ...[SKIPPING, GENERATOR, QUANTITY].map((fault) => ['webgpu', 'importance', fault]),
    ...[SKIPPING, GENERATOR].map((fault) => ['webgpu', 'study', fault]),
    ['webgpu', 'smc', SKIPPING],
    ['webgpu', 'histograms', SUM_OVER_LANES],
  ])('on %s, in %s: %s', async (backend, job, fault) => {
    const [verb, sizes] = JOBS[job];
    const options = { data, seed: 1, backend, threads: 1, ...sizes };
    const place = backend === 'webgpu' ? 'node' : 'webgl';
    const result = await runIn(place, 'test/backends/check/planted.ts', 'runMiscompiled', fault, verb, SOURCE, options);
    expect(result.planted).toBeGreaterThan(0);
    expect(result.backend).toBe('cpu');
    expect(result.warnings[0]).toEqual({ code: 'fallback', message: expect.stringMatching(/swiftshader/i) });
    expect(JSON.stringify(result.warnings)).not.toMatch(/rounding/i);
  });
});

/** Paths that differ by rounding soon part: HMC in a funnel, and any sampler whose log density is large. */
const FUNNEL = `
  parameters { real v; vector[4] x; }
  model { v ~ normal(0, 3); target += -dot_self(x) * exp(-v) / 2 - 2 * v; }`;
const LONG_SUM = `
  transformed data { vector[3000] y; for (i in 1:3000) y[i] = 40 * sin(i); }
  parameters { real mu; } model { mu ~ normal(0, 5); y ~ student_t(30, mu, 1); }`;

it('catches a wrong quantity in chains whose paths soon part', async () => {
  const source = `${FUNNEL} generated quantities { real next = 1.2345 * normal_rng(v, 1); }`;
  const options = { seed: 1, backend: 'webgpu', threads: 1, method: 'hmc', chains: 8, warmup: 100, draws: 400 };
  const result = await runIn(
    'node',
    'test/backends/check/planted.ts',
    'runMiscompiled',
    QUANTITY,
    'sample',
    source,
    options,
  );
  expect([result.backend, result.warnings[0].code]).toEqual(['cpu', 'fallback']);
});

describe('a sound device raises no alarm', () => {
  const [schools, weights, sums] = ['eight-schools', 'birth-weight', 'binomial-sums'].map(loadCase);
  const RUNS = {
    'HMC in a funnel': (options) => sample(compile(FUNNEL), { ...options, method: 'hmc' }),
    'HMC on eight schools': (options) => sample(schools.model, { ...options, data: schools.data }),
    'Metropolis on a long sum': (options) =>
      sample(compile(LONG_SUM), { ...options, method: 'metropolis', warmup: 40, draws: 40 }),
    Gibbs: (options) => sample(weights.model, { ...options, data: weights.data }),
    importance: ({ seed, backend, threads }) =>
      importance(sums.model, { seed, backend, threads, data: sums.data, proposals: 8192, draws: 1000 }),
  };

  it.each(Object.keys(RUNS))('in twenty runs of %s', async (name) => {
    for (let seed = 1; seed <= 20; seed++) {
      const fit = await RUNS[name]({
        seed,
        backend: 'webgpu',
        threads: 1,
        chains: 1 + (seed % 8),
        warmup: 100,
        draws: 100,
      });
      expect(codesOf(fit), `seed ${seed}`).not.toContain('fallback');
    }
  });

  it.each(Object.keys(RUNS))('nor does the hostile evaluator, in %s', async (name) => {
    const fit = await RUNS[name]({ seed: 1, backend: 'gpujs', threads: 1, chains: 4, warmup: 100, draws: 100 });
    expect([fit.backend, codesOf(fit).includes('fallback')]).toEqual(['webgpu', false]);
  });
});
