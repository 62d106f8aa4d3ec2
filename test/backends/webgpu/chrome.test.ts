import { describe, test } from 'vitest';
import { runIn } from '../../support/index.ts';
import { CHECKS, gpuSuite } from '../gpu-suite.ts';

describe('WebGPU in Chrome', () => {
  gpuSuite('webgpu', 'webgpu', 2);

  test('works in a worker', () => runIn('webgpu worker', CHECKS, 'contract', 'webgpu'));
});
