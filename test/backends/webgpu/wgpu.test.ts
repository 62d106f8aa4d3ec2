import { describe, expect, test } from 'vitest';
import { TOUR } from '../../host/chains/tour.ts';
import { TRANSLATORS } from '../../support/deno.ts';
import { codesOf, expectPosterior, loadCase } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';
import { gpuSuite } from '../gpu-suite.ts';

const LONG_SUM = `
  transformed data { vector[70000] y; for (i in 1:70000) y[i] = (i - 35000.5) * 1e-6; }
  parameters { real mu; }
  model { mu ~ normal(0, 10); y ~ logistic(mu, 1); }`;

describe.each(Object.keys(TRANSLATORS))('WebGPU in Deno, on %s', (place) => {
  const run = (verb, source, options) =>
    runIn(place, 'test/support/verbs.ts', 'run', verb, source, { backend: 'webgpu', seed: 1, threads: 1, ...options });

  gpuSuite(place, 'webgpu', 6);

  test.each([
    ...TOUR.map(([name, method]) => [name, 'sample', { method, chains: 32, draws: 400 }]),
    ['toothpaste', 'importance', { proposals: 500_000 }],
    ['sawtooth', 'rejection', {}],
  ])('fits %s by %s %j', async (name, verb, options) => {
    const { source, data, exact } = loadCase(name);
    const result = await run(verb, source, { data, ...options });
    expect(result.backend).toBe('webgpu');
    expectPosterior(result.summary, exact);
  });

  test('ends long rejection loops where it should', async () => {
    const source =
      'parameters { real x; } model { x ~ normal(0, 1); } generated quantities { int n = poisson_rng(20); }';
    const result = await run('sample', source, { seed: 81 });
    expect([result.backend, result.warnings]).toEqual(['webgpu', []]);
    expectPosterior(result.summary, { n: { mean: 20, sd: Math.sqrt(20) } });
  });

  test('keeps a gradient whose factors would underflow if they were regrouped', async () => {
    const { source, data, exact } = loadCase('huge-dispersion');
    const result = await run('sample', source, { data, method: 'hmc', chains: 32, draws: 400, init: { log_phi: 50 } });
    expect([result.backend, result.warnings]).toEqual(['webgpu', []]);
    expectPosterior(result.summary, exact);
  });

  test('gives a driver that cuts loops shorter dispatches', async () => {
    const { source, data, exact } = loadCase('change-point');
    const result = await run('sample', source, { data, chains: 8, draws: 1000 });
    expect(result.backend).toBe('webgpu');
    expectPosterior(result.summary, exact);
  });

  test('moves to the CPU where one pass over the data is too long for the driver', async () => {
    const options = { proposal: 'mode', proposals: 2000, draws: 2000 };
    const result = await run('importance', LONG_SUM, options);
    expect([result.backend, codesOf(result)]).toEqual(['cpu', ['fallback']]);
    expect(result.warnings[0].message).toMatch(/llvmpipe.*loop/);
    // The data lie close about zero, where each row of a logistic has a curvature of a half.
    expectPosterior(result.summary, { mu: { mean: 0, sd: Math.sqrt(2 / 70_000) } });
  });
});
