/** Opens the back end that the user named, or the one that will finish first. */

import type { Backend, GpuBackend } from '../../backends/backend.ts';
import { openCpu } from '../../backends/cpu/index.ts';
import { TearlessError } from '../../errors.ts';
import { onFirstCall } from '../../lazy.ts';
import type { RunOptions } from './options.ts';

export type Placement = Pick<RunOptions, 'backend' | 'precision' | 'threads'>;

/** No job gets a GPU but with the CPU's check of it. */
const checkedGpu = (load: () => Promise<() => Promise<GpuBackend>>) =>
  onFirstCall(async () => {
    const [open, { checked }] = await Promise.all([load(), import('../../backends/check/index.ts')]);
    return async (threads: number | undefined) => checked(await open(), threads);
  });

const GPU_BACKENDS = {
  webgpu: checkedGpu(async () => (await import('../../backends/webgpu/index.ts')).openWebGpu),
  gpujs: checkedGpu(async () => (await import('../../backends/gpujs/index.ts')).openGpuJs),
};

/** The CPU finishes this many operations before a GPU has started and compiled its shaders. */
const SMALL_JOB_OPERATIONS = 4e9;

export async function openBackend(placement: Placement, operations: number): Promise<Backend> {
  const { backend = 'auto', precision = 'auto', threads } = placement;
  if (backend === 'webgpu' || backend === 'gpujs') {
    if (precision !== 'f64') return GPU_BACKENDS[backend](threads);
    throw new TearlessError('option', `The ${backend} back end computes in f32 only. Use the cpu back end for f64.`);
  }
  const wantsGpu = backend === 'auto' && precision !== 'f64' && operations > SMALL_JOB_OPERATIONS && mayHaveGpu();
  const gpu = wantsGpu ? await openHardwareGpu(threads) : undefined;
  return gpu ?? openCpu({ precision: precision === 'f64' ? 'f64' : 'f32', threads });
}

/** The device files of Mesa, NVIDIA, WSL, Adreno and Mali drivers. */
const GPU_DEVICE_FILES = ['dri', 'nvidiactl', 'dxg', 'kgsl-3d0', 'mali0'];

/** On a Linux server without a GPU, asking Dawn would only waste time and print its complaints. */
function mayHaveGpu(): boolean {
  const files = globalThis.process?.platform === 'linux' ? process.getBuiltinModule?.('node:fs') : undefined;
  return !files || GPU_DEVICE_FILES.some((name) => files.existsSync(`/dev/${name}`));
}

async function openHardwareGpu(threads: number | undefined): Promise<Backend | undefined> {
  for (const open of Object.values(GPU_BACKENDS)) {
    try {
      const backend = await open(threads);
      if (!backend.software) return backend;
      backend.dispose();
    } catch (error) {
      if (!(error instanceof TearlessError)) throw error;
    }
  }
  return undefined;
}
