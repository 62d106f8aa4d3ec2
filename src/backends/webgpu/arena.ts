/** Packs any number of buffers into one binding, and splits the lanes when a binding cannot hold them all. */

import type { Memory } from '../../ir/index.ts';
import { BackendLimit } from '../backend.ts';
import { WORD_BYTES } from '../words.ts';
import type { Channel } from './channel.ts';
import type { Device } from './device.ts';
import { BINDING_WORDS, WORKGROUP_SIZE } from './limits.ts';

/** Some neighbouring lanes. Row `r` of lane `firstLane + l` is the word at `r * lanes + l`. */
export interface Slab {
  readonly buffer: GPUBuffer;
  readonly firstLane: number;
  readonly lanes: number;
}

/** Each buffer takes a row for each of its elements. */
export class Arena {
  slabs: readonly Slab[] = [];
  /** Those in use. */
  rows = 0;
  private readonly firstRows = new Map<Memory, number>();
  private capacity = 0;

  constructor(
    private readonly device: Device,
    private readonly channel: Channel,
    private readonly lanes: number,
  ) {}

  has(memory: Memory): boolean {
    return this.firstRows.has(memory);
  }

  /** The position in a slab of the buffer's first word. */
  startOf(memory: Memory, { lanes }: Pick<Slab, 'lanes'>): number {
    return (this.firstRows.get(memory) ?? 0) * lanes;
  }

  /** Makes room for those buffers that are new. A binding is never empty, so there is always at least one row. */
  reserve(memories: readonly Memory[]): void {
    const added = memories.filter((memory) => !this.has(memory));
    const rows = added.reduce((sum, memory) => sum + memory.length, this.rows);
    if (Math.max(rows, 1) > this.capacity) this.grow(Math.max(rows, 1));
    for (const memory of added) {
      this.firstRows.set(memory, this.rows);
      this.rows += memory.length;
    }
  }

  write(memory: Memory, words: Uint32Array<ArrayBuffer>): void {
    for (const slab of this.slabs) {
      const part = slab.lanes === this.lanes ? words : this.partOf(words, slab);
      this.device.upload(slab.buffer, this.startOf(memory, slab), part);
    }
  }

  dispose(): void {
    for (const { buffer } of this.slabs) buffer.destroy();
  }

  private partOf(words: Uint32Array, { firstLane, lanes }: Slab): Uint32Array<ArrayBuffer> {
    const rows = words.length / this.lanes;
    const part = new Uint32Array(rows * lanes);
    for (let row = 0; row < rows; row++) {
      const start = row * this.lanes + firstLane;
      part.set(words.subarray(start, start + lanes), row * lanes);
    }
    return part;
  }

  private grow(rows: number): void {
    const width = Math.min(this.slabs[0]?.lanes ?? this.lanes, lanesPerBinding(rows, this.lanes));
    // Spare rows keep the copying linear when buffers are added one at a time.
    this.capacity = Math.max(rows, Math.min(2 * this.rows, Math.floor(BINDING_WORDS / width)));
    const slabs: Slab[] = [];
    for (let firstLane = 0; firstLane < this.lanes; firstLane += width) {
      const lanes = Math.min(width, this.lanes - firstLane);
      slabs.push({ buffer: this.device.createBuffer('storage', this.capacity * lanes), firstLane, lanes });
    }
    if (this.rows > 0) {
      this.channel.copy((encoder) => {
        for (const from of this.slabs) for (const to of slabs) copyCommonLanes(encoder, from, to, this.rows);
      });
    }
    this.dispose();
    this.slabs = slabs;
  }
}

/** Joins the same rows, as read from each slab, side by side. */
export function joinRows(parts: readonly Uint32Array<ArrayBuffer>[], rows: number): Uint32Array<ArrayBuffer> {
  if (parts.length === 1) return parts[0];
  const words = new Uint32Array(parts.reduce((length, part) => length + part.length, 0));
  for (let row = 0, at = 0; row < rows; row++) {
    for (const part of parts) {
      const lanes = part.length / rows;
      words.set(part.subarray(row * lanes, (row + 1) * lanes), at);
      at += lanes;
    }
  }
  return words;
}

/** How many of the lanes fit in one binding: all of them, or else whole workgroups. */
export function lanesPerBinding(rows: number, lanes: number): number {
  if (rows * lanes <= BINDING_WORDS) return lanes;
  const workgroups = Math.floor(BINDING_WORDS / (rows * WORKGROUP_SIZE));
  if (workgroups > 0) return workgroups * WORKGROUP_SIZE;
  const mebibytes = Math.ceil((rows * Math.min(lanes, WORKGROUP_SIZE) * WORD_BYTES) / 2 ** 20);
  throw new BackendLimit(`This job needs ${mebibytes} MiB in one GPU buffer, and WebGPU promises only 128 MiB`);
}

function copyCommonLanes(encoder: GPUCommandEncoder, from: Slab, to: Slab, rows: number): void {
  const first = Math.max(from.firstLane, to.firstLane);
  const lanes = Math.min(from.firstLane + from.lanes, to.firstLane + to.lanes) - first;
  if (lanes <= 0) return;
  const [copies, words] = lanes === from.lanes && lanes === to.lanes ? [1, rows * lanes] : [rows, lanes];
  for (let row = 0; row < copies; row++) {
    const [source, target] = [from, to].map((slab) => (row * slab.lanes + first - slab.firstLane) * WORD_BYTES);
    encoder.copyBufferToBuffer(from.buffer, source, to.buffer, target, words * WORD_BYTES);
  }
}
