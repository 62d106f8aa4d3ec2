/** The buffers of a set of lanes on a WebGPU device. Calls are queued at once, and checked as their results return. */

import { TearlessError } from '../../errors.ts';
import type { Memory, NumberArray, Store } from '../../ir/index.ts';
import type { Executable, GpuWorkspace, LaneSample } from '../backend.ts';
import { argumentWords, contentsOf, initialContentsOf, valuesOf, WORD_BYTES } from '../words.ts';
import { Arena, joinRows, lanesPerBinding, type Slab } from './arena.ts';
import { Channel } from './channel.ts';
import type { Device } from './device.ts';
import type { WebGpuExecutable } from './executable.ts';
import { BINDING_WORDS, MAX_WORKGROUPS, WORKGROUP_SIZE } from './limits.ts';

/** The sums of 256 halves of integers stay below 2^24, so they are exact in f32. */
const SEGMENT_LANES = 256;

export class WebGpuWorkspace implements GpuWorkspace {
  private readonly channel: Channel;
  private readonly tables: Arena;
  private readonly state: Arena;
  private scratch: GPUBuffer | undefined;
  /** Settles when every call so far has. Once one has failed, nothing in the buffers can be trusted. */
  private history: Promise<unknown> = Promise.resolve();
  private disposed = false;

  constructor(
    private readonly device: Device,
    private readonly pipelines: Readonly<Record<'sum' | 'pick', GPUComputePipeline>>,
    readonly lanes: number,
  ) {
    device.retain();
    this.channel = new Channel(device);
    this.tables = new Arena(device, this.channel, 1);
    this.state = new Arena(device, this.channel, lanes);
  }

  write(memory: Memory, values: NumberArray): void {
    const words = contentsOf(memory, this.lanes, values);
    // A failure is kept in the history, and reported by the next call that returns a promise.
    this.enqueue(() => {
      this.reserve([memory]);
      this.arenaOf(memory).write(memory, words);
    }).catch(() => {});
  }

  async run(executable: Executable, args: Readonly<Record<string, number>> = {}): Promise<void> {
    const { program, pipeline, scratchRows, lanesPerWorkgroup } = executable as WebGpuExecutable;
    const words = argumentWords(program, args);
    await this.enqueue(() => {
      this.initialize(program.buffers);
      const widest = Math.min(this.state.slabs[0].lanes, MAX_WORKGROUPS * lanesPerWorkgroup);
      const width = lanesPerBinding(scratchRows, widest);
      for (const slab of this.state.slabs) {
        const buffers = this.bindings(slab, scratchRows * width);
        for (let column = 0; column < slab.lanes; column += width) {
          const lanes = Math.min(width, slab.lanes - column);
          const starts = program.buffers.map((memory) =>
            memory.perLane
              ? this.state.startOf(memory, slab) + column
              : this.tables.startOf(memory, this.tables.slabs[0]),
          );
          const uniforms = [slab.firstLane + column, lanes, slab.lanes, ...starts, ...words];
          const workgroups = [Math.ceil(lanes / lanesPerWorkgroup)] as const;
          this.channel.dispatch({ pipeline, uniforms, buffers, workgroups, completions: lanes });
        }
      }
      return this.channel.fetch();
    });
  }

  read(store: Store, count = store.length): Promise<NumberArray> {
    return this.enqueue(async () => {
      this.reserve([store]);
      const rows = Math.min(count, store.length);
      const parts = this.state.slabs.map((slab) =>
        this.channel.fetch({ buffer: slab.buffer, start: this.state.startOf(store, slab), length: rows * slab.lanes }),
      );
      return valuesOf(store.type, joinRows(await Promise.all(parts), rows));
    });
  }

  readLanes(memories: readonly Memory[], sample: LaneSample): Promise<NumberArray[]> {
    return this.enqueue(async () => {
      this.initialize(memories);
      const { rows, slabs } = this.state;
      const words = joinRows(await Promise.all(slabs.flatMap((slab) => this.pick(slab, sample))), rows);
      return memories.map((memory) => {
        const start = this.state.startOf(memory, { lanes: sample.count });
        return valuesOf(memory.type, words.subarray(start, start + memory.length * sample.count));
      });
    });
  }

  sumLanes(store: Store): Promise<Float64Array> {
    return this.enqueue(async () => {
      this.reserve([store]);
      const sums = new Float64Array(store.length);
      const maxRows = BINDING_WORDS / 2;
      const parts = this.state.slabs.flatMap((slab) =>
        Array.from({ length: Math.ceil(store.length / maxRows) }, (_, batch) => {
          const part = sums.subarray(batch * maxRows, (batch + 1) * maxRows);
          return this.addRows(store, slab, batch * maxRows, part);
        }),
      );
      await Promise.all(parts);
      return sums;
    });
  }

  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    this.tables.dispose();
    this.state.dispose();
    this.scratch?.destroy();
    this.channel.dispose();
    this.device.release();
  }

  /** Every row of those lanes of the sample that lie in the slab, if any do. */
  private pick(slab: Slab, { first, stride, count }: LaneSample): Promise<Uint32Array<ArrayBuffer>>[] {
    const columns = Array.from({ length: count }, (_, at) => first + at * stride - slab.firstLane);
    const own = columns.filter((column) => column >= 0 && column < slab.lanes);
    if (own.length === 0) return [];
    const { rows } = this.state;
    const buffers = this.bindings(slab, rows * own.length);
    this.channel.dispatch({
      pipeline: this.pipelines.pick,
      uniforms: [slab.lanes, rows, own[0], stride, own.length],
      buffers,
      workgroups: [Math.min(Math.ceil(rows / WORKGROUP_SIZE), MAX_WORKGROUPS)],
      completions: rows,
    });
    return [this.channel.fetch({ buffer: buffers.scratch, start: 0, length: rows * own.length })];
  }

  /** Adds to `sums` the totals over one slab of as many rows, from `firstRow` on. */
  private async addRows(store: Store, slab: Slab, firstRow: number, sums: Float64Array): Promise<void> {
    const segments = Math.ceil(slab.lanes / SEGMENT_LANES);
    const length = 2 * segments * sums.length;
    const buffers = this.bindings(slab, length);
    const start = this.state.startOf(store, slab) + firstRow * slab.lanes;
    this.channel.dispatch({
      pipeline: this.pipelines.sum,
      uniforms: [start, slab.lanes, sums.length, SEGMENT_LANES, Number(store.type !== 'real')],
      buffers,
      workgroups: [segments, Math.min(sums.length, MAX_WORKGROUPS)],
      completions: segments * sums.length,
    });
    const halves = valuesOf('real', await this.channel.fetch({ buffer: buffers.scratch, start: 0, length }));
    for (let at = 0; at < length / 2; at++) {
      sums[Math.floor(at / segments)] += halves[2 * at] + 2 ** 16 * halves[2 * at + 1];
    }
  }

  private enqueue<Result>(calls: () => Result | Promise<Result>): Promise<Result> {
    const checkNotDisposed = (): void => {
      if (this.disposed) throw new TearlessError('aborted', 'The workspace was disposed');
    };
    const own = this.device.watch(() => {
      checkNotDisposed();
      return calls();
    });
    own.catch(() => {});
    const result = this.history.then(() => own).finally(checkNotDisposed);
    this.history = result.then(() => {});
    this.history.catch(() => {});
    return result;
  }

  private arenaOf(memory: Memory): Arena {
    return memory.perLane ? this.state : this.tables;
  }

  /** Makes room for the buffers that are new, and gives data its contents. */
  private initialize(memories: readonly Memory[]): void {
    const fresh = memories.filter((memory) => !this.arenaOf(memory).has(memory));
    this.reserve(fresh);
    for (const memory of fresh) {
      const contents = initialContentsOf(memory, this.lanes);
      if (contents) this.arenaOf(memory).write(memory, contents);
    }
  }

  private reserve(memories: readonly Memory[]): void {
    for (const arena of [this.tables, this.state]) {
      arena.reserve(memories.filter((memory) => this.arenaOf(memory) === arena));
    }
  }

  private bindings(slab: Slab, scratchWords: number): Record<'tables' | 'state' | 'scratch', GPUBuffer> {
    if (!this.scratch || this.scratch.size < scratchWords * WORD_BYTES) {
      this.scratch?.destroy();
      this.scratch = this.device.createBuffer('storage', Math.max(scratchWords, 1));
    }
    return { tables: this.tables.slabs[0].buffer, state: slab.buffer, scratch: this.scratch };
  }
}
