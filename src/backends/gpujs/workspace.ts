/** The buffers of a set of lanes under gpu.js. A run reads them from a texture, and its writes return to the host. */

import { TearlessError } from '../../errors.ts';
import type { Memory, NumberArray, Store } from '../../ir/index.ts';
import type { Executable, GpuWorkspace, LaneSample } from '../backend.ts';
import { argumentWords, contentsOf, sampleOf, valuesOf } from '../words.ts';
import type { Context, Shader } from './context.ts';
import { draw, TILE_FRAGMENTS } from './draw.ts';
import { channelsPerWord, type Outputs } from './layout.ts';
import { Mirror } from './mirror.ts';

export interface GpuJsExecutable extends Executable {
  readonly shader: Shader;
  readonly outputs: Outputs;
}

export class GpuJsWorkspace implements GpuWorkspace {
  private readonly mirror: Mirror;
  /** Settles when every call so far has. Once one has failed, nothing in the buffers can be trusted. */
  private history: Promise<unknown> = Promise.resolve();
  private disposed = false;

  constructor(
    private readonly context: Context,
    readonly lanes: number,
  ) {
    this.mirror = new Mirror(context.gl, lanes);
  }

  write(memory: Memory, values: NumberArray): void {
    const words = contentsOf(memory, this.lanes, values);
    this.enqueue(() => this.mirror.edit(memory).set(words));
  }

  async run(executable: Executable, args: Readonly<Record<string, number>> = {}): Promise<void> {
    const { program, shader, outputs } = executable as GpuJsExecutable;
    const words = argumentWords(program, args);
    await this.enqueue(async () => {
      const fragments = this.lanes * outputs.windows;
      const tiles: Float32Array[][] = [];
      for (let first = 0; first < fragments; first += TILE_FRAGMENTS) {
        const tile = await draw(this.context, shader, Math.min(TILE_FRAGMENTS, fragments - first), (width, ticket) => {
          return [first, width, this.lanes, ticket, ...this.mirror.bind(program.buffers), ...words];
        });
        this.checkNotDisposed();
        tiles.push(tile);
      }
      this.keep(outputs, tiles);
    });
  }

  read(store: Store, count = store.length): Promise<NumberArray> {
    return this.enqueue(() => valuesOf(store.type, this.mirror.words(store).slice(0, count * this.lanes)));
  }

  readLanes(memories: readonly Memory[], sample: LaneSample): Promise<NumberArray[]> {
    return this.enqueue(() =>
      memories.map((memory) => sampleOf(valuesOf(memory.type, this.mirror.words(memory)), this.lanes, sample)),
    );
  }

  sumLanes(store: Store): Promise<Float64Array> {
    return this.enqueue(() => {
      const values = valuesOf(store.type, this.mirror.words(store));
      const sums = new Float64Array(store.length);
      for (let at = 0; at < values.length; at++) sums[Math.floor(at / this.lanes)] += values[at];
      return sums;
    });
  }

  dispose(): void {
    this.disposed = true;
    this.mirror.dispose();
  }

  /** Copies each written store out of the fragments' channels. */
  private keep({ firstChannels, windowChannels }: Outputs, tiles: readonly Float32Array[][]): void {
    const { lanes } = this;
    const floatAt = (channel: number, lane: number): number => {
      const fragment = Math.floor(channel / windowChannels) * lanes + lane;
      const place = 1 + (channel % windowChannels);
      return tiles[Math.floor(fragment / TILE_FRAGMENTS)][place >> 2][4 * (fragment % TILE_FRAGMENTS) + (place & 3)];
    };
    for (const [store, firstChannel] of firstChannels) {
      const values = valuesOf(store.type, this.mirror.edit(store));
      const step = channelsPerWord(store);
      for (let element = 0; element < store.length; element++) {
        const channel = firstChannel + step * element;
        for (let lane = 0; lane < lanes; lane++) {
          const low = floatAt(channel, lane);
          values[element * lanes + lane] = step === 1 ? low : low | (floatAt(channel + 1, lane) << 16);
        }
      }
    }
  }

  private enqueue<Result>(call: () => Result | Promise<Result>): Promise<Result> {
    const result = this.history.then(() => {
      this.checkNotDisposed();
      return call();
    });
    this.history = result.then(() => {});
    this.history.catch(() => {});
    return result;
  }

  private checkNotDisposed(): void {
    if (this.disposed) throw new TearlessError('aborted', 'The workspace was disposed');
  }
}
