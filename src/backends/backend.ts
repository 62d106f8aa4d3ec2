/** What every back end offers. A back end knows IR operations, never statistics. */

import { TearlessError } from '../errors.ts';
import type { Memory, NumberArray, Program, Store, Target } from '../ir/index.ts';

export const BACKEND_NAMES = ['webgpu', 'gpujs', 'cpu'] as const;
export type BackendName = (typeof BACKEND_NAMES)[number];

export interface Backend {
  readonly name: BackendName;
  /** What the driver calls the device. */
  readonly adapter: string;
  /** What programs must be scheduled for. */
  readonly target: Target;
  /** True for a GPU that is really a program on the CPU. */
  readonly software: boolean;
  /** The most 32-bit words of state that one lane's kernel should write. Hosts size their output buffers by it. */
  readonly maxStateWords: number;
  /**
   * Programs that print the same code are compiled once. Throws `BackendLimit` for one that it cannot run. The result
   * runs on any number of lanes, but may be arranged, and so may round, to suit the `lanes` of the whole job.
   */
  compile(program: Program, lanes?: number): Promise<Executable>;
  /** Makes room for a set of lanes. Workspaces are independent, so concurrent runs do not disturb each other. */
  allocate(lanes: number): Workspace;
  /** Gives up this handle. Threads and devices may be kept for the next run, but never keep a process alive. */
  dispose(): void;
  /** On a GPU, waits for the CPU's checks of the work so far, and throws `BackendFault` if one has failed. */
  verify?(): Promise<void>;
}

/** A GPU, whose work the CPU checks by repeating a few lanes. */
export interface GpuBackend extends Backend {
  allocate(lanes: number): GpuWorkspace;
  /** How many times sooner each of so many lanes ends, if the back end has several threads share its sums. */
  speedUpBySharing?(program: Program, lanes: number): Promise<number | undefined>;
}

export interface Executable {
  readonly program: Program;
}

/**
 * The buffers of a fixed number of lanes, each made on first use and filled with zeros. Calls take effect in the order
 * in which they are made, so a caller may start the next run before it awaits a read.
 *
 * To the host, a per-lane buffer has the lane fastest: element `e` of lane `l` is at `e * lanes + l`.
 */
export interface Workspace {
  readonly lanes: number;
  /** Replaces a whole buffer with a copy of the values. Reals beyond ±HUGE are stored as ±HUGE. */
  write(memory: Memory, values: NumberArray): void;
  /** Runs every lane once. It resolves only if every lane is known to have finished. */
  run(executable: Executable, args?: Readonly<Record<string, number>>): Promise<void>;
  /** The first `count` elements of every lane; all of them by default. Reals come in the back end's precision. */
  read(store: Store, count?: number): Promise<NumberArray>;
  /** Several whole stores in one readback, where each readback has a cost of its own. */
  readTogether?(stores: readonly Store[]): Promise<NumberArray[]>;
  /** For each element of a real or i32 store, its sum over the lanes: reduced on the device, and finished in f64. */
  sumLanes(store: Store): Promise<Float64Array>;
  /** Frees the buffers. Work that is under way is dropped, and its promises reject. */
  dispose(): void;
}

/** The lanes `first`, `first + stride` and so on. */
export interface LaneSample {
  readonly first: number;
  readonly stride: number;
  readonly count: number;
}

export interface GpuWorkspace extends Workspace {
  /** What some lanes hold in each of these per-lane buffers, with the lane fastest. */
  readLanes(memories: readonly Memory[], sample: LaneSample): Promise<NumberArray[]>;
}

/** The back end failed in mid-run: a lost device or context, a failed allocation, a killed dispatch, a dead worker. */
export class BackendFault extends TearlessError {
  constructor(message: string, cause?: unknown) {
    super('backend', message, { cause });
  }
}

/** A loop did not end where it should. Some drivers allow a lane only so many iterations in a dispatch. */
export class LoopFault extends BackendFault {
  constructor(adapter: string) {
    super(`The driver of ${adapter} ended a loop at the wrong iteration. Some drivers cannot run long loops.`);
  }
}

/** The back end works, but this job is beyond it. The message says why. */
export class BackendLimit extends TearlessError {
  constructor(message: string) {
    super('backend', message);
  }
}
