/** Opens the back end that the user named, or the one that is predicted to finish first. */

import type { Backend, GpuBackend } from '../../backends/backend.ts';
import { openCpu } from '../../backends/cpu/index.ts';
import { VECTOR_LANES } from '../../backends/cpu/layout.ts';
import { coreCount } from '../../backends/cpu/spawn.ts';
import { TearlessError } from '../../errors.ts';
import type { Kernel } from '../../ir/index.ts';
import { onFirstCall } from '../../lazy.ts';
import type { RunOptions } from './options.ts';

export type Placement = Pick<RunOptions, 'backend' | 'precision' | 'threads'>;

/** A rough count of a job, from which its time is predicted. */
export interface Work {
  /** Over all lanes. */
  readonly operations: number;
  /** How many lanes can run side by side, if the job limits that. */
  readonly lanes?: number;
  /** What the job would be on a GPU, where it may take more lanes. */
  readonly onGpu?: Pick<Work, 'operations' | 'lanes'>;
  /** What a lane spends its time on, if threads may share its sums. */
  readonly typical?: () => Kernel;
  /** Whether the host has nothing to do while the lanes run. */
  readonly isHostIdle?: boolean;
}

interface Choice {
  readonly backend: Backend;
  /** In a sentence or two for the user. */
  readonly reason: string;
}

const GPU_BACKENDS = {
  webgpu: onFirstCall(async () => (await import('../../backends/webgpu/index.ts')).openWebGpu),
  gpujs: onFirstCall(async () => (await import('../../backends/gpujs/index.ts')).openGpuJs),
};

/** No job gets a GPU but with the CPU's check of it. */
const checked = onFirstCall(async () => (await import('../../backends/check/index.ts')).checked);
const predict = onFirstCall(async () => (await import('./predict.ts')).predict);

/** A thread of the CPU finishes this many operations before a GPU has started and compiled its shaders. */
const SMALL_JOB_OPERATIONS = 4e9;
/** About a quarter of a second of one core, and a few times what it costs to start workers. */
const BRIEF_JOB_OPERATIONS = 2e9;

/** The caller must dispose of the back end. */
export async function chooseBackend(placement: Placement, work: Work): Promise<Choice> {
  const { backend = 'auto', precision = 'auto', threads } = placement;
  // A job of no operations is one that was not counted.
  const isBrief = threads === undefined && work.operations > 0 && work.operations <= BRIEF_JOB_OPERATIONS;
  const onCpu = async (reason: string): Promise<Choice> => ({
    backend: await openCpu({
      precision: precision === 'f64' ? 'f64' : 'f32',
      threads,
      isBrief,
      isHostIdle: work.isHostIdle,
    }),
    reason,
  });
  const onGpu = async (gpu: GpuBackend, reason: string): Promise<Choice> => ({
    backend: await checked(gpu, threads),
    reason,
  });

  if (backend === 'cpu') return onCpu('It was asked for.');
  if (backend !== 'auto') {
    if (precision !== 'f64') return onGpu(await GPU_BACKENDS[backend](), 'It was asked for.');
    throw new TearlessError('option', `The ${backend} back end computes in f32 only. Use the cpu back end for f64.`);
  }
  if (precision === 'f64') return onCpu('Only the CPU computes in f64.');
  const busyThreads = Math.min(threads ?? Infinity, coreCount(), Math.ceil((work.lanes ?? Infinity) / VECTOR_LANES));
  if (work.operations / busyThreads <= SMALL_JOB_OPERATIONS) {
    return onCpu('The job is small enough to end before a GPU could start.');
  }
  const gpu = mayHaveGpu() ? await openHardwareGpu() : undefined;
  if (!gpu) return onCpu('No hardware GPU was found.');
  const { gpuIsQuicker, reason } = await predict(work, gpu, busyThreads);
  if (gpuIsQuicker) return onGpu(gpu, reason);
  gpu.dispose();
  return onCpu(reason);
}

/** The device files of Mesa, NVIDIA, WSL, Adreno and Mali drivers. */
const GPU_DEVICE_FILES = ['dri', 'nvidiactl', 'dxg', 'kgsl-3d0', 'mali0'];

/** On a Linux server without a GPU, asking Dawn would only waste time and print its complaints. */
function mayHaveGpu(): boolean {
  const files = globalThis.process?.platform === 'linux' ? process.getBuiltinModule?.('node:fs') : undefined;
  return !files || GPU_DEVICE_FILES.some((name) => files.existsSync(`/dev/${name}`));
}

async function openHardwareGpu(): Promise<GpuBackend | undefined> {
  for (const open of Object.values(GPU_BACKENDS)) {
    try {
      const backend = await open();
      if (!backend.software) return backend;
      backend.dispose();
    } catch (error) {
      if (!(error instanceof TearlessError)) throw error;
    }
  }
  return undefined;
}
