/** Metal and HLSL cannot be run here, but wgpu's translator can be shown to take each kind of shader. */

import { translate } from 'naga-wasm';
import { expect, test, vi } from 'vitest';
import { Device } from '../../../src/backends/webgpu/device.ts';
import { compile, importance, rejection, sample } from '../../../src/index.ts';
import { TOUR } from '../../host/chains/tour.ts';
import { loadCase } from '../../support/fits.ts';

const pipeline = vi.spyOn(Device.prototype, 'pipeline');

function expectTranslations(source: string) {
  expect(source).not.toMatch(/continuing|break if/);
  expect(translate({ from: 'wgsl', to: 'msl', source })).toContain('kernel void');
  expect(translate({ from: 'wgsl', to: 'hlsl', source })).toContain('[numthreads(');
}

const BRIEF = { chains: 1, warmup: 0, draws: 1 };
const LONG_DATA = {
  model: compile(`
    data { vector[20000] y; }
    parameters { real mu; real<lower=0> sigma; }
    model { y ~ student_t(4, mu, sigma); }`),
  data: { y: Array.from({ length: 20_000 }, (_, row) => Math.sin(row)) },
};

test.each([
  ...TOUR.map(([name, method]) => [method, sample, loadCase(name), { ...BRIEF, method }]),
  ['enumeration', sample, loadCase('change-point'), BRIEF],
  ['importance', importance, loadCase('toothpaste'), { proposals: 1000, draws: 10, histograms: [{ x: 'p' }] }],
  ['rejection', rejection, loadCase('sawtooth'), { draws: 10 }],
  ['shared rows', sample, LONG_DATA, { ...BRIEF, method: 'metropolis' }],
])('the shaders of %s translate to Metal and HLSL', async (kind, verb, { model, data }, options) => {
  pipeline.mockClear();
  await verb(model, { data, seed: 1, backend: 'webgpu', threads: 1, ...options });
  const shaders = pipeline.mock.calls.map(([code]) => code);
  expect(shaders.some((shader) => shader.includes('var<workgroup> decision'))).toBe(kind.startsWith('shared'));
  shaders.forEach(expectTranslations);
});
