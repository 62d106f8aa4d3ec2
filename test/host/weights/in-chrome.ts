import { expect, test } from 'vitest';
import { codesOf, expectEvidence, expectPosterior, loadCase } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';

const run = (place, verb, { source, data }, options) =>
  runIn(place, 'test/support/verbs.ts', 'run', verb, source, { data, seed: 1, draws: 4000, ...options });

const sums = loadCase('binomial-sums');

test.each([
  ['webgpu', 'webgpu', 'importance', 'binomial-sums'],
  ['webgpu', 'webgpu', 'rejection', 'sawtooth'],
  ['webgpu', 'webgpu', 'laplace', 'prior-conflict'],
  ['webgl', 'gpujs', 'importance', 'binomial-sums'],
  ['webgl', 'gpujs', 'rejection', 'sawtooth'],
  ['plain', 'auto', 'importance', 'binomial-sums'],
])('Chrome (%s), back end %s: %s of %s', async (place, backend, verb, name) => {
  const example = loadCase(name);
  const fit = await run(place, verb, example, { backend, ...(verb === 'importance' && { proposals: 200_000 }) });
  expect([fit.backend, fit.warnings]).toEqual([backend === 'auto' ? 'cpu' : backend, []]);
  expectPosterior(fit.summary, example.exact);
  if (example.logEvidence !== undefined) expectEvidence(fit, example.logEvidence);
});

test('WebGPU bins the same proposals as the CPU, and gpu.js hands large histograms to the CPU', async () => {
  const options = {
    proposals: 100_000,
    histograms: [{ x: 'theta1', y: 'theta2', bins: 20, xRange: [0, 1], yRange: [0, 1] }],
  };
  const onGpu = await run('webgpu', 'importance', sums, { ...options, backend: 'webgpu' });
  const handedOver = await run('webgl', 'importance', sums, { ...options, backend: 'gpujs' });
  expect([onGpu.backend, handedOver.backend, codesOf(handedOver)]).toEqual(['webgpu', 'cpu', ['fallback']]);
  for (const [at, mass] of onGpu.histograms[0].mass.entries())
    expect(mass).toBeCloseTo(handedOver.histograms[0].mass[at], 4);
});
