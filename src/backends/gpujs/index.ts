/** The gpu.js back end, for browsers that have WebGL2 but not WebGPU. */

import { TearlessError } from '../../errors.ts';
import type { Backend } from '../backend.ts';

export async function openGpuJs(): Promise<Backend> {
  throw new TearlessError('backend', 'The gpujs back end needs a browser with WebGL2');
}
