import { describe } from 'vitest';
import { TRANSLATORS } from '../../support/deno.ts';
import { gpuSuite } from '../gpu-suite.ts';

describe.each(Object.keys(TRANSLATORS))('WebGPU in Deno, on %s', (place) => {
  gpuSuite(place, 'webgpu', 6);
});
