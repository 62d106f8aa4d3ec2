import { describe, expect, test } from 'vitest';
import { expectPosterior, loadCase } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';
import { TOUR } from './tour.ts';

describe('sample in Chrome', () => {
  test.each([
    ...TOUR.map((stop) => ['webgpu', 'webgpu', ...stop]),
    ['webgl', 'gpujs', 'binomial-sums', 'metropolis'],
    ['plain', 'auto', 'binomial-sums', 'metropolis'],
  ])('set up as %s, with the back end %s: %s by %s', async (place, backend, name, method) => {
    const { source, data, exact } = loadCase(name);
    const sizes = backend === 'gpujs' ? { chains: 1024, warmup: 300, draws: 10, thin: 10 } : {};
    const options = { data, method, backend, seed: 1, ...sizes };
    const result = await runIn(place, 'test/support/verbs.ts', 'run', 'sample', source, options);
    expect(result.backend).toBe(backend === 'auto' ? 'cpu' : backend);
    expect(result.warnings).toEqual([]);
    expectPosterior(result.summary, exact);
  });

  test('gpu.js hands a large state to the CPU, and says why', async () => {
    const source = 'parameters { vector[300] z; } model { z ~ normal(1, 2); }';
    const options = { backend: 'gpujs', seed: 1, draws: 100 };
    const result = await runIn('webgl', 'test/support/verbs.ts', 'run', 'sample', source, options);
    expect(result.backend).toBe('cpu');
    expect(result.warnings[0]).toMatchObject({ code: 'fallback', message: expect.stringMatching(/gpujs.*state/) });
    expectPosterior(result.summary, { 'z[300]': { mean: 1, sd: 2 } });
  });
});
