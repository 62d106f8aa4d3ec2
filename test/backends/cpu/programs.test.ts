import { describe, it } from 'vitest';
import { openCpu } from '../../../src/backends/cpu/index.ts';
import { CONTRACT, checkRandomKernels } from '../programs.ts';

describe.each([
  { precision: 'f32', threads: 1, seed: 1 },
  { precision: 'f32', threads: 2, seed: 2 },
  { precision: 'f64', threads: 1, seed: 3 },
  { precision: 'f64', threads: 3, seed: 4 },
])('$precision on $threads threads', ({ seed, ...options }) => {
  it('agrees with the reference evaluator on random kernels', async () => {
    await checkRandomKernels(await openCpu(options), { runs: 40, seed });
  });

  it.each(Object.entries(CONTRACT))('%s', async (_, check) => check(await openCpu(options)));
});
