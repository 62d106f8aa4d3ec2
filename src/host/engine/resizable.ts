/** A kernel that is compiled once and run on as many lanes as each batch of work needs. */

import { RecentCache } from '../../backends/recent.ts';
import type { Kernel, Program } from '../../ir/index.ts';
import type { Engine } from './job.ts';
import type { Lanes, Runnable } from './lanes.ts';

interface Loaded {
  readonly lanes: Lanes;
  readonly runnable: Runnable;
}

const MIN_LANES = 4;
/** Back ends may order their sums by the number of lanes. Naming one for all sizes keeps the results the same. */
const LANES_OF_JOB = 2 ** 18;
/** Each size holds its own copy of the data. */
const SIZES_KEPT = 4;

export const powerOfTwoAbove = (least: number): number => 2 ** Math.ceil(Math.log2(Math.max(least, 1)));
export const powerOfTwoBelow = (most: number): number => 2 ** Math.floor(Math.log2(Math.max(most, 1)));

export class ResizableKernel {
  /** By lane count. */
  private readonly sizes = new RecentCache<{ lanes: Lanes; runnable?: Runnable }>(SIZES_KEPT, ({ lanes }) =>
    lanes.dispose(),
  );
  private readonly program: Program;
  /** About how many operations a lane does, with loops of unknown length counted once. */
  readonly operations: number;

  private constructor(
    private readonly engine: Engine,
    first: Loaded,
  ) {
    this.sizes.obtain(String(first.lanes.count), () => first);
    this.program = first.runnable.program;
    this.operations = first.runnable.operations;
  }

  static async load(engine: Engine, kernel: Kernel): Promise<ResizableKernel> {
    const lanes = engine.open(MIN_LANES, LANES_OF_JOB);
    return new ResizableKernel(engine, { lanes, runnable: await lanes.load(kernel) });
  }

  /** What each lane holds in buffers. */
  get stateWords(): number {
    return this.program.buffers.reduce((words, { perLane, length }) => words + (perLane ? length : 0), 0);
  }

  /** The fewest lanes, in a power of two, that hold `count`. */
  async holding(count: number): Promise<Loaded> {
    const size = Math.max(powerOfTwoAbove(count), MIN_LANES);
    const kept = this.sizes.obtain(String(size), () => ({ lanes: this.engine.open(size, LANES_OF_JOB) }));
    kept.runnable ??= await kept.lanes.loadProgram(this.program);
    return { lanes: kept.lanes, runnable: kept.runnable };
  }
}
