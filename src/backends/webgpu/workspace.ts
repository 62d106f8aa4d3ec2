/** The buffers of a set of lanes on a WebGPU device. Calls are queued at once, and checked as their results return. */

import { TearlessError } from '../../errors.ts';
import type { Memory, NumberArray, Store } from '../../ir/index.ts';
import type { Executable, GpuWorkspace, LaneSample } from '../backend.ts';
import { argumentWords, contentsOf, initialContentsOf, valuesOf, WORD_BYTES } from '../words.ts';
import { Arena, joinRows, lanesPerBinding, type Slab } from './arena.ts';
import { Channel } from './channel.ts';
import type { Device } from './device.ts';
import type { Loops, WebGpuExecutable } from './executable.ts';
import { BINDING_WORDS, MAX_WORKGROUPS, WORKGROUP_SIZE } from './limits.ts';
import { type Part, takeTurns } from './turns.ts';

/** The sums of 256 halves of integers stay below 2^24, so they are exact in f32. */
const SEGMENT_LANES = 256;

export class WebGpuWorkspace implements GpuWorkspace {
  private readonly channel: Channel;
  private readonly tables: Arena;
  private readonly state: Arena;
  private scratch: GPUBuffer | undefined;
  /** Settles when every call so far has. Once one has failed, nothing in the buffers can be trusted. */
  private history: Promise<unknown> = Promise.resolve();
  /** Once a run has taken turns, calls wait for the last such run. */
  private gate: Promise<void> | undefined;
  private readonly turnsOfLastRun = new WeakMap<Executable, number>();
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
    const own = executable as WebGpuExecutable;
    const words = argumentWords(own.program, args);
    if (own.loops) return this.runInTurns(own, own.loops, words);
    await this.enqueue(() => {
      for (const { inputs, dispatch } of this.partsOf(own, words)) this.channel.dispatch(inputs, dispatch);
      return this.channel.fetch();
    });
  }

  async read(store: Store, count = store.length): Promise<NumberArray> {
    return (await this.readTogether([store], count))[0];
  }

  readTogether(stores: readonly Store[], count = Infinity): Promise<NumberArray[]> {
    return this.enqueue(async () => {
      this.reserve(stores);
      const rows = stores.map(({ length }) => Math.min(count, length));
      const parts = this.state.slabs.map(async (slab) => {
        const spans = stores.map((store, at) => ({
          buffer: slab.buffer,
          start: this.state.startOf(store, slab),
          length: rows[at] * slab.lanes,
        }));
        const words = await this.channel.fetch(...spans);
        let end = 0;
        return spans.map(({ length }) => {
          end += length;
          return words.subarray(end - length, end);
        });
      });
      const slabs = await Promise.all(parts);
      return stores.map(({ type }, at) =>
        valuesOf(
          type,
          joinRows(
            slabs.map((each) => each[at]),
            rows[at],
          ),
        ),
      );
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

  /** The dispatches that cover the lanes, which one binding may not hold. */
  private partsOf(executable: WebGpuExecutable, words: readonly number[]): Part[] {
    const { program, pipeline, scratchRows, lanesPerWorkgroup, loops } = executable;
    this.initialize(program.buffers);
    const widest = Math.min(this.state.slabs[0].lanes, MAX_WORKGROUPS * (loops ? 1 : lanesPerWorkgroup));
    const width = lanesPerBinding(scratchRows, widest);
    return this.state.slabs.flatMap((slab) => {
      const buffers = this.bindings(slab, scratchRows * width);
      return Array.from({ length: Math.ceil(slab.lanes / width) }, (_, order): Part => {
        const column = order * width;
        const lanes = Math.min(width, slab.lanes - column);
        const starts = program.buffers.map((memory) =>
          memory.perLane ? this.state.startOf(memory, slab) + column : this.tables.startOf(memory, { lanes: 1 }),
        );
        return {
          lanes,
          inputs: { uniforms: [slab.firstLane + column, lanes, slab.lanes, ...starts, ...words], buffers },
          dispatch: { pipeline, workgroups: [Math.ceil(lanes / lanesPerWorkgroup)], completions: lanes },
        };
      });
    });
  }

  /** Only the device knows how many turns the two shaders need, so later calls are held back until it has said. */
  private runInTurns(executable: WebGpuExecutable, loops: Loops, words: readonly number[]): Promise<void> {
    const running = Promise.resolve(this.gate).then(async () => {
      for (const part of await this.watch(() => this.partsOf(executable, words))) {
        const guess = this.turnsOfLastRun.get(executable) ?? 0;
        const turns = await takeTurns(part, loops, guess, this.device, this.channel, (calls) => this.watch(calls));
        this.turnsOfLastRun.set(executable, turns);
      }
    });
    this.gate = running.catch(() => {});
    return this.record(running);
  }

  /** Every row of those lanes of the sample that lie in the slab, if any do. */
  private pick(slab: Slab, { first, stride, count }: LaneSample): Promise<Uint32Array<ArrayBuffer>>[] {
    const columns = Array.from({ length: count }, (_, at) => first + at * stride - slab.firstLane);
    const own = columns.filter((column) => column >= 0 && column < slab.lanes);
    if (own.length === 0) return [];
    const { rows } = this.state;
    const buffers = this.bindings(slab, rows * own.length);
    const workgroups = Math.min(Math.ceil(rows / WORKGROUP_SIZE), MAX_WORKGROUPS);
    this.channel.dispatch(
      { uniforms: [slab.lanes, rows, own[0], stride, own.length, workgroups * WORKGROUP_SIZE], buffers },
      {
        pipeline: this.pipelines.pick,
        workgroups: [workgroups],
        completions: rows,
      },
    );
    return [this.channel.fetch({ buffer: buffers.scratch, start: 0, length: rows * own.length })];
  }

  /** Adds to `sums` the totals over one slab of as many rows, from `firstRow` on. */
  private async addRows(store: Store, slab: Slab, firstRow: number, sums: Float64Array): Promise<void> {
    const segments = Math.ceil(slab.lanes / SEGMENT_LANES);
    const length = 2 * segments * sums.length;
    const buffers = this.bindings(slab, length);
    const start = this.state.startOf(store, slab) + firstRow * slab.lanes;
    const uniforms = [start, slab.lanes, sums.length, SEGMENT_LANES, Number(store.type !== 'real')];
    this.channel.dispatch(
      { uniforms, buffers },
      {
        pipeline: this.pipelines.sum,
        workgroups: [segments, Math.min(sums.length, MAX_WORKGROUPS)],
        completions: segments * sums.length,
      },
    );
    const halves = valuesOf('real', await this.channel.fetch({ buffer: buffers.scratch, start: 0, length }));
    for (let at = 0; at < length / 2; at++) {
      sums[Math.floor(at / segments)] += halves[2 * at] + 2 ** 16 * halves[2 * at + 1];
    }
  }

  private enqueue<Result>(calls: () => Result | Promise<Result>): Promise<Result> {
    return this.record(this.gate ? this.gate.then(() => this.watch(calls)) : this.watch(calls));
  }

  private watch<Result>(calls: () => Result | Promise<Result>): Promise<Result> {
    return this.device.watch(() => {
      this.checkNotDisposed();
      return calls();
    });
  }

  private record<Result>(own: Promise<Result>): Promise<Result> {
    own.catch(() => {});
    const result = this.history.then(() => own).finally(() => this.checkNotDisposed());
    this.history = result.then(() => {});
    this.history.catch(() => {});
    return result;
  }

  private checkNotDisposed(): void {
    if (this.disposed) throw new TearlessError('aborted', 'The workspace was disposed');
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
