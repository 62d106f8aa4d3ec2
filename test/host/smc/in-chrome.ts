import { expect, test } from 'vitest';
import { expectEvidence, expectPosterior } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';
import { twoModes } from './models.ts';

test('smc finds the shares of two modes on WebGPU in Chrome', async () => {
  const { source, exact, logEvidence } = twoModes({ size: 2 });
  const fit = await runIn('webgpu', 'test/support/verbs.ts', 'run', 'smc', source, {
    seed: 1,
    backend: 'webgpu',
    particles: 8192,
  });
  expect([fit.backend, fit.warnings]).toEqual(['webgpu', []]);
  expectPosterior(fit.summary, exact);
  expectEvidence(fit, logEvidence);
});
