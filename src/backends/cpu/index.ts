/** The CPU back end: kernels as WebAssembly SIMD, on a worker per core. */

import { TearlessError } from '../../errors.ts';
import type { Precision, Program } from '../../ir/index.ts';
import type { Backend, Workspace } from '../backend.ts';
import { CpuExecutable } from './executable.ts';
import { divideLanes, VECTOR_LANES } from './layout.ts';
import { coreCount, isNode } from './spawn.ts';
import { callingThread, type Thread, workerThreads } from './threads.ts';
import { encodeModule } from './wasm.ts';
import { CpuWorkspace } from './workspace.ts';

export interface CpuOptions {
  /** f32 by default. */
  readonly precision?: Precision;
  /** One per core by default. */
  readonly threads?: number;
  /** Whether the job should end before workers would pay. Node then starts them only if it does not. */
  readonly isBrief?: boolean;
  /** Whether the host has nothing to do during a dispatch. In Node, its thread then takes a worker's place. */
  readonly isHostIdle?: boolean;
}

/** 4 MiB a lane: the memory of a thread then holds a thousand lanes. */
const MAX_STATE_WORDS = 2 ** 20;

/** A program that is loaded onto several sets of lanes has its code generated once. */
const executables = new WeakMap<Program, CpuExecutable>();

function executableOf(program: Program): CpuExecutable {
  const executable = executables.get(program) ?? new CpuExecutable(program);
  executables.set(program, executable);
  return executable;
}

/** Code is generated when it is first run. This is for a caller that has time to spare before then. */
export function generateAhead(program: Program, lanes: number, threads = 1): void {
  executableOf(program).kernelFor(divideLanes(lanes, threads).blockLanes);
}

function threadsFor(count: number, isHostIdle = false): Thread[] {
  return isHostIdle && isNode() ? [...workerThreads(count - 1), callingThread()] : workerThreads(count);
}

/** Started well before the first kernel is built, they are ready by the time that it is. */
export function startWorkers({ threads = coreCount(), isHostIdle }: CpuOptions): void {
  if (threads > 1) threadsFor(Math.min(threads, coreCount()), isHostIdle);
}

export async function openCpu({
  precision = 'f32',
  threads = coreCount(),
  isBrief,
  isHostIdle,
}: CpuOptions = {}): Promise<Backend> {
  checkSupport();
  const usesWorkers = threads > 1 || !isNode();
  const growing = isBrief && isNode() && threads > 1 ? await import('./growing.ts') : undefined;
  if (!growing) startWorkers({ threads, isHostIdle });
  const onCaller = (lanes: number): Workspace => new CpuWorkspace(precision, divideLanes(lanes, 1), [callingThread()]);
  const onWorkers = (lanes: number): Workspace => {
    const division = divideLanes(lanes, threads);
    return new CpuWorkspace(precision, division, threadsFor(division.ranges.length, isHostIdle));
  };
  return {
    name: 'cpu',
    adapter: `WebAssembly SIMD, with ${coreCount()} cores`,
    target: { precision, finiteOnly: false },
    software: false,
    maxStateWords: MAX_STATE_WORDS,
    compile: async (program) => executableOf(program),
    allocate(lanes) {
      if (!usesWorkers || lanes <= VECTOR_LANES) return onCaller(lanes);
      return growing ? new growing.GrowingWorkspace(onCaller(lanes), () => onWorkers(lanes)) : onWorkers(lanes);
    },
    dispose() {},
  };
}

function checkSupport(): void {
  try {
    new WebAssembly.Module(encodeModule([{ parameters: [], results: [], locals: ['v128'], code: [] }]));
  } catch (cause) {
    throw new TearlessError(
      'backend',
      "the CPU back end needs WebAssembly with SIMD, which is missing or forbidden here; a page's " +
        "Content-Security-Policy must allow 'wasm-unsafe-eval'",
      { cause },
    );
  }
}
