import { describe } from 'vitest';
import { gpuSuite } from '../gpu-suite.ts';

describe('WebGPU in Node', () => {
  gpuSuite('node', 'webgpu', 4);
});
