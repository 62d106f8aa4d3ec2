/** Streams any number of tiles through a kernel, in short dispatches, and hands their results back in order. */

import type { Kernel, NumberArray, Store } from '../../ir/index.ts';
import { groupSums } from '../../kernels/chain/index.ts';
import type { Tile } from '../../kernels/weights/stream.ts';
import type { Faults } from '../../model/model.ts';
import type { Engine, Lanes } from '../engine/index.ts';
import { powerOfTwoBelow, ResizableKernel } from '../engine/resizable.ts';
import { failsOften, SOLVER_WARNING } from '../engine/solves.ts';

interface Tiles {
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
const MAX_LANE_OPERATIONS = 400_000;
/** Beyond this, a tile's own cost is negligible and its f32 sums only get worse. */
const MAX_GROUPS = 256;
/** What even a software adapter does in a dispatch of the right length. */
const FIRST_DISPATCH_OPERATIONS = 1e8;
/** Dispatches double until they take this long, and so take about 50 ms. */
const SHORTEST_MILLISECONDS = 35;
const LONGEST_MILLISECONDS = 150;
const MIN_LANES = 64;
/** These bound the memory of a run. */
const MAX_LANES = { cpu: 2 ** 16, gpujs: 2 ** 18, webgpu: 2 ** 18 } as const;
const MAX_STATE_WORDS = 2 ** 22;

/** The promise is wrapped, so that waiting for a dispatch to be queued is not waiting for its results. */
interface Dispatched {
  readonly batch: Promise<Batch>;
}

interface TiledKernel {
  readonly kernel: Kernel;
  readonly tile: Tile;
}

export class TileRunner<Built extends TiledKernel> {
  private dispatchOperations: number;

  private constructor(
    private readonly engine: Engine,
    private readonly kernel: ResizableKernel,
    readonly built: Built,
    private readonly faults: Faults,
  ) {
    // Growing from the fewest lanes finds an endless loop while only a few lanes are caught in it.
    this.dispatchOperations = faults.mayBeSlow ? 0 : FIRST_DISPATCH_OPERATIONS;
  }

  static async load<Built extends TiledKernel>(
    engine: Engine,
    built: Built,
    faults: Faults,
  ): Promise<TileRunner<Built>> {
    return new TileRunner(engine, await ResizableKernel.load(engine, built.kernel), built, faults);
  }

  get operationsPerProposal(): number {
    return this.kernel.operations / this.built.tile.groupSize;
  }

  /** In proposals: a power of two that depends on the kernel alone, never on timing. */
  get longestTile(): number {
    return (
      this.built.tile.groupSize * powerOfTwoBelow(Math.min(MAX_LANE_OPERATIONS / this.kernel.operations, MAX_GROUPS))
    );
  }

  /** Each dispatch is queued behind the last, so the back end does not wait for the host. `consume` may return 'stop'. */
  async run(
    tiles: Tiles,
    stores: readonly Store[],
    args: Readonly<Record<string, number>>,
    consume: (batch: Batch) => 'stop' | undefined,
  ): Promise<void> {
    const laneOperations = this.kernel.operations * Math.ceil(tiles.length / this.built.tile.groupSize);
    const maxLanes = Math.min(MAX_LANES[this.engine.name], MAX_STATE_WORDS / this.kernel.stateWords);
    let previous: Dispatched | undefined;
    let started = performance.now();
    for (let first = 0; first < tiles.count; ) {
      const affordable = Math.max(this.dispatchOperations / laneOperations, MIN_LANES);
      const count = Math.min(powerOfTwoBelow(Math.min(affordable, maxLanes)), tiles.count - first);
      const next = await this.dispatch(tiles, first, count, stores, args);
      if (previous) {
        const batch = await previous.batch;
        this.pace(batch.count * laneOperations, performance.now() - started);
        started = performance.now();
        // Freeing lanes in mid-read would cost the back end its threads.
        if (consume(batch) === 'stop') return void (await next.batch);
      }
      previous = next;
      first += count;
    }
    if (previous) consume(await previous.batch);
  }

  private async dispatch(
    { startOf, length, end }: Tiles,
    first: number,
    count: number,
    stores: readonly Store[],
    args: Readonly<Record<string, number>>,
  ): Promise<Dispatched> {
    const { lanes, runnable } = await this.kernel.holding(count);
    lanes.write(
      this.built.tile.table,
      this.built.tile.encode(lanes.count, count, (lane) => startOf(first + lane), length, end),
    );
    const ran = runnable.run({ ...args, first });
    const reads = Promise.all(stores.map((store) => lanes.read(store)));
    const batch = Promise.all([reads, ran, lanes.throwFaults(this.faults), this.watchSolvers(lanes)]).then(
      ([outputs]) => {
        return { first, count, stride: lanes.count, outputs };
      },
    );
    // An earlier batch may end the run before this is awaited.
    batch.catch(() => {});
    return { batch };
  }

  private async watchSolvers(lanes: Lanes): Promise<void> {
    const counts = await lanes.solvesMade(this.faults);
    const { warnings } = this.engine;
    if (!counts || warnings.includes(SOLVER_WARNING)) return;
    const [[made, failed]] = groupSums(counts, { groups: 1, chainsPerGroup: lanes.count });
    if (failsOften(made, failed)) warnings.push(SOLVER_WARNING);
  }

  private pace(operations: number, milliseconds: number): void {
    if (milliseconds > LONGEST_MILLISECONDS) this.dispatchOperations = operations / 2;
    if (milliseconds < SHORTEST_MILLISECONDS)
      this.dispatchOperations = Math.max(this.dispatchOperations, 2 * operations);
  }
}
