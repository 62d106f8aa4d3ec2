/** Streams any number of tiles through a kernel, in short dispatches, and hands their results back in order. */

import type { Kernel, NumberArray, Store } from '../../ir/index.ts';
import type { Tile } from '../../kernels/weights/stream.ts';
import type { Faults } from '../../model/model.ts';
import type { Engine } from '../engine/index.ts';
import { powerOfTwoBelow, ResizableKernel } from '../engine/resizable.ts';

export interface Tiles {
  readonly count: number;
  /** In proposals. */
  readonly length: number;
  startOf(tile: number): number;
  /** Tiles are cut short at this index. */
  readonly end: number;
}

export interface Batch {
  readonly first: number;
  readonly count: number;
  /** Element `e` of the batch's tile `t` is at `e * stride + t`. */
  readonly stride: number;
  readonly outputs: readonly NumberArray[];
}

/** One lane of a GPU does this many in a few milliseconds. */
const MOST_LANE_OPERATIONS = 400_000;
/** Beyond this, a tile's own cost is negligible and its f32 sums only get worse. */
const MOST_GROUPS = 256;
/** What even a software adapter does in a dispatch of the right length. */
const FIRST_DISPATCH_OPERATIONS = 1e8;
const SHORTEST_MILLISECONDS = 25;
const LONGEST_MILLISECONDS = 150;
const FEWEST_LANES = 64;
/** These bound the memory of a run. */
const MOST_LANES = { cpu: 2 ** 16, gpujs: 2 ** 18, webgpu: 2 ** 18 } as const;
const MOST_OUTPUT_WORDS = 2 ** 22;

export class TileRunner {
  private dispatchOperations: number;

  private constructor(
    private readonly engine: Engine,
    private readonly kernel: ResizableKernel,
    private readonly tile: Tile,
    private readonly faults: Faults,
  ) {
    // Growing from the fewest lanes finds an endless loop while only a few lanes are caught in it.
    this.dispatchOperations = faults.mayBeSlow ? 0 : FIRST_DISPATCH_OPERATIONS;
  }

  static async load(engine: Engine, built: { kernel: Kernel; tile: Tile }, faults: Faults): Promise<TileRunner> {
    return new TileRunner(engine, await ResizableKernel.load(engine, built.kernel), built.tile, faults);
  }

  get operationsPerProposal(): number {
    return this.kernel.operations / this.tile.groupSize;
  }

  /** In proposals: a power of two that depends on the kernel alone, never on timing. */
  get longestTile(): number {
    return this.tile.groupSize * powerOfTwoBelow(Math.min(MOST_LANE_OPERATIONS / this.kernel.operations, MOST_GROUPS));
  }

  /** `consume` works on one batch while the back end runs the next. It may return 'stop'. */
  async run(
    tiles: Tiles,
    stores: readonly Store[],
    args: Readonly<Record<string, number>>,
    consume: (batch: Batch) => 'stop' | undefined,
  ): Promise<void> {
    const laneOperations = this.kernel.operations * Math.ceil(tiles.length / this.tile.groupSize);
    const words = stores.reduce((sum, store) => sum + store.length, 0);
    const mostLanes = Math.min(MOST_LANES[this.engine.name], MOST_OUTPUT_WORDS / words);
    let waiting: Promise<Batch> | undefined;
    for (let first = 0; first < tiles.count; ) {
      const affordable = Math.max(this.dispatchOperations / laneOperations, FEWEST_LANES);
      const count = Math.min(powerOfTwoBelow(Math.min(affordable, mostLanes)), tiles.count - first);
      const started = performance.now();
      const { ran, read } = await this.dispatch(tiles, first, count, stores, args);
      const verdict = waiting && consume(await waiting);
      await ran;
      this.pace(count * laneOperations, performance.now() - started);
      // Freeing lanes in mid-read would cost the back end its threads.
      if (verdict === 'stop') return void (await read);
      waiting = read;
      first += count;
    }
    if (waiting) consume(await waiting);
  }

  private async dispatch(
    { startOf, length, end }: Tiles,
    first: number,
    count: number,
    stores: readonly Store[],
    args: Readonly<Record<string, number>>,
  ): Promise<{ ran: Promise<void>; read: Promise<Batch> }> {
    const { lanes, runnable } = await this.kernel.holding(count);
    lanes.write(
      this.tile.table,
      this.tile.encode(lanes.count, count, (lane) => startOf(first + lane), length, end),
    );
    const ran = runnable.run({ ...args, first });
    const reads = Promise.all(stores.map((store) => lanes.read(store)));
    const read = Promise.all([reads, lanes.throwFaults(this.faults)]).then(([outputs]) => {
      return { first, count, stride: lanes.count, outputs };
    });
    // An earlier batch may end the run before these are awaited.
    Promise.allSettled([ran, read]);
    return { ran, read };
  }

  private pace(operations: number, milliseconds: number): void {
    if (milliseconds > LONGEST_MILLISECONDS) this.dispatchOperations = operations / 2;
    if (milliseconds < SHORTEST_MILLISECONDS)
      this.dispatchOperations = Math.max(this.dispatchOperations, 2 * operations);
  }
}
