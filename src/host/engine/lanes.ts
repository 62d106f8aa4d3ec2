/** A set of lanes on a back end, which takes kernels as they were traced and sees to their data. */

import type { Backend, Workspace } from '../../backends/backend.ts';
import { openCpu } from '../../backends/cpu/index.ts';
import {
  evaluate,
  type Kernel,
  type Lookups,
  type Memory,
  type NumberArray,
  operationCount,
  type Preparation,
  type Program,
  REFERENCE_TARGET,
  type Store,
  schedule,
  stage,
  Table,
} from '../../ir/index.ts';
import type { Faults } from '../../model/model.ts';
import { checkIn } from './abort.ts';

export interface Runnable {
  readonly program: Program;
  /** About how many operations one lane does, with loops of unknown length counted once. */
  readonly operations: number;
  /** On a GPU it returns once the dispatch is next in line, and a later read waits for it and reports its failure. */
  run(args?: Readonly<Record<string, number>>): Promise<void>;
}

export class Lanes {
  /** What the kernels loaded so far have staged, which others can use. */
  readonly staged: Lookups = new Map();
  /** The last dispatch on a GPU, until it has finished. */
  underWay: Promise<void> | undefined;
  private readonly workspace: Workspace;
  private readonly uploaded = new Map<Memory, NumberArray>();
  private readonly used = new Set<Memory>();
  /** What was read ahead, until a dispatch or a write outdates it. */
  private readonly prefetched = new Map<Memory, Promise<NumberArray>>();

  constructor(
    private readonly backend: Backend,
    readonly count: number,
    private readonly signal?: AbortSignal,
    /** The lanes of the whole job, if these are a part of it. */
    private readonly lanesOfJob: number = count,
  ) {
    this.workspace = backend.allocate(count);
  }

  /** Stages, schedules and compiles a kernel, and uploads its data. Per-lane data must have its contents by now. */
  async load(kernel: Kernel): Promise<Runnable> {
    return this.loadProgram(await this.programOf(kernel));
  }

  /** Kernels share what is staged, so each must wait for the one before it. */
  async programOf(kernel: Kernel): Promise<Program> {
    return schedule(await prepared(kernel, this.count, this.signal, this.staged), this.backend.target);
  }

  async loadProgram(program: Program): Promise<Runnable> {
    await checkIn(this.signal);
    const executable = await this.backend.compile(program, this.lanesOfJob);
    for (const memory of program.buffers) {
      this.used.add(memory);
      const contents = memory instanceof Table ? memory.contents : undefined;
      if (!contents || this.uploaded.get(memory) === contents) continue;
      this.uploaded.set(memory, contents);
      this.write(memory, contents);
    }
    const run: Runnable['run'] = async (args) => {
      this.prefetched.clear();
      const running = this.workspace.run(executable, args);
      await (this.backend.verify ? this.queue(running) : running);
      await checkIn(this.signal);
    };
    return { program, operations: operationCount(program.body), run };
  }

  /** Gives the dispatch ahead to wait for. The device thus has the next one before the host hears that it is free. */
  private queue(running: Promise<void>): Promise<void> | undefined {
    const ahead = this.underWay;
    this.underWay = running;
    const forget = (): void => {
      if (this.underWay === running) this.underWay = undefined;
    };
    running.then(forget, () => {});
    return ahead;
  }

  write(memory: Memory, values: NumberArray): void {
    this.prefetched.delete(memory);
    if (memory.length > 0) this.workspace.write(memory, values);
  }

  /** The first `count` elements of every lane, with the lane fastest. */
  async read(store: Store, count: number = store.length): Promise<NumberArray> {
    const ahead = count === store.length ? this.prefetched.get(store) : undefined;
    if (ahead) return (await ahead).slice();
    return count > 0 ? this.workspace.read(store, count) : new Float64Array(0);
  }

  /**
   * A GPU stands idle for each readback that the host awaits. After this, it does so once for all these stores. What is
   * given back reads them as they are now, even after more dispatches.
   */
  readAhead(stores: readonly Store[]): (store: Store) => Promise<NumberArray> {
    const wanted = stores.filter((each) => each.length > 0 && this.used.has(each));
    const all = this.workspace.readTogether?.(wanted);
    const readings = new Map(all && wanted.map((store, at) => [store, all.then((contents) => contents[at])]));
    for (const [store, reading] of readings) {
      reading.catch(() => {});
      this.prefetched.set(store, reading);
    }
    return async (store) => (await readings.get(store))?.slice() ?? this.read(store);
  }

  sumLanes(store: Store): Promise<Float64Array> {
    return this.workspace.sumLanes(store);
  }

  /** The number of the fault that each lane has met, or nothing if no loaded kernel can meet one. */
  async faultsMet({ store }: Faults): Promise<NumberArray | undefined> {
    return this.used.has(store) ? this.read(store) : undefined;
  }

  /** For each lane, the runs of a solver, and then the failures; or nothing if no loaded kernel has a solver. */
  async solvesMade({ solves }: Faults): Promise<NumberArray | undefined> {
    return this.used.has(solves) ? this.read(solves) : undefined;
  }

  forgetSolves({ solves }: Faults): void {
    if (this.used.has(solves)) this.write(solves, new Int32Array(solves.length * this.count));
  }

  async throwFaults(faults: Faults): Promise<void> {
    const fault = (await this.faultsMet(faults))?.find((number) => number !== 0);
    if (fault) throw faults.errorFor(fault);
  }

  dispose(): void {
    this.workspace.dispose();
  }
}

/** Below this many operations, interpreting a kernel is quicker than compiling it. */
const MAX_INTERPRETED_OPERATIONS = 200_000;

interface ExactRun {
  readonly lanes?: number;
  readonly args?: Record<string, number>;
  readonly signal?: AbortSignal;
  /** The interpreter may round differently, so work whose lanes must not depend on their number is never given to it. */
  readonly compiled?: boolean;
}

/** Stages a kernel and fills its tables. The result can run on this many lanes, in either precision. */
export async function prepared(
  kernel: Kernel,
  lanes: number,
  signal?: AbortSignal,
  earlier?: Lookups,
): Promise<Kernel> {
  const staged = stage(kernel, earlier);
  for (const preparation of staged.preparations) await prepare(preparation, lanes, signal);
  return staged.kernel;
}

/** Runs a kernel once, in f64 on the CPU, and returns the contents of the given stores. */
export async function runExactly(
  kernel: Kernel,
  stores: readonly Store[],
  { lanes = 1, args, signal, compiled }: ExactRun = {},
): Promise<NumberArray[]> {
  const program = schedule(kernel, REFERENCE_TARGET);
  if (!compiled && operationCount(program.body) * lanes < MAX_INTERPRETED_OPERATIONS) {
    const buffers = evaluate(program, { lanes, args });
    return stores.map((store) => buffers.get(store) ?? new Float64Array(store.length * lanes));
  }
  const backend = await openCpu({ precision: 'f64', threads: 1 });
  const exact = new Lanes(backend, lanes, signal);
  try {
    await (await exact.loadProgram(program)).run(args);
    return await Promise.all(stores.map((store) => exact.read(store)));
  } finally {
    exact.dispose();
    backend.dispose();
  }
}

/** Fills a preparation's tables. */
export async function prepare(preparation: Preparation, lanes: number, signal?: AbortSignal): Promise<void> {
  const { kernel, outputs, perLane } = preparation;
  const stores = outputs.map(({ store }) => store);
  const contents = await runExactly(kernel, stores, { lanes: perLane ? lanes : 1, signal, compiled: perLane });
  for (const [position, { table }] of outputs.entries()) table.contents = contents[position];
}
