/** A workspace's buffers: kept on the host, and mirrored in one integer texture, so that every bit arrives. */

import type { Memory } from '../../ir/index.ts';
import { showCount } from '../../plain-values.ts';
import { BackendLimit } from '../backend.ts';
import { gpuTraffic } from '../traffic.ts';
import { initialContentsOf } from '../words.ts';
import { TEXTURE_WIDTH } from './layout.ts';

export class Mirror {
  private readonly contents = new Map<Memory, Uint32Array<ArrayBuffer>>();
  /** Each buffer has whole rows of the texture to itself. */
  private readonly firstRows = new Map<Memory, number>();
  private readonly uploaded = new Set<Memory>();
  private texture: WebGLTexture | null = null;
  private rows = 0;
  private height = 0;

  constructor(
    private readonly gl: WebGL2RenderingContext,
    private readonly lanes: number,
  ) {}

  words(memory: Memory): Uint32Array<ArrayBuffer> {
    const length = memory.length * (memory.perLane ? this.lanes : 1);
    let words = this.contents.get(memory);
    if (!words) {
      words = new Uint32Array(Math.ceil(length / TEXTURE_WIDTH) * TEXTURE_WIDTH);
      words.set(initialContentsOf(memory, this.lanes) ?? []);
      this.contents.set(memory, words);
    }
    return words.subarray(0, length);
  }

  /** The words of a buffer that the caller is about to change. */
  edit(memory: Memory): Uint32Array<ArrayBuffer> {
    this.uploaded.delete(memory);
    return this.words(memory);
  }

  /** Brings the buffers up to date in the texture, binds it to the first unit, and says where each one starts. */
  bind(memories: readonly Memory[]): number[] {
    const { gl } = this;
    gl.activeTexture(gl.TEXTURE0);
    const firstRows = memories.map((memory) => this.place(memory));
    if (this.height < Math.max(this.rows, 1)) this.grow();
    gl.bindTexture(gl.TEXTURE_2D, this.texture);
    for (const [at, memory] of memories.entries()) {
      if (this.uploaded.has(memory)) continue;
      const padded = new Uint32Array(this.words(memory).buffer);
      const rows = padded.length / TEXTURE_WIDTH;
      gl.texSubImage2D(
        gl.TEXTURE_2D,
        0,
        0,
        firstRows[at],
        TEXTURE_WIDTH,
        rows,
        gl.RED_INTEGER,
        gl.UNSIGNED_INT,
        padded,
      );
      gpuTraffic.bytesUploaded += padded.byteLength;
      this.uploaded.add(memory);
    }
    return firstRows.map((row) => row * TEXTURE_WIDTH);
  }

  dispose(): void {
    this.gl.deleteTexture(this.texture);
    this.contents.clear();
  }

  private place(memory: Memory): number {
    const firstRow = this.firstRows.get(memory) ?? this.rows;
    this.firstRows.set(memory, firstRow);
    this.rows = Math.max(this.rows, firstRow + Math.ceil(this.words(memory).length / TEXTURE_WIDTH));
    return firstRow;
  }

  private grow(): void {
    const { gl } = this;
    const tallest = gl.getParameter(gl.MAX_TEXTURE_SIZE) ?? Infinity;
    if (this.rows > tallest) {
      const [needed, room] = [this.rows, tallest].map((rows) => showCount(rows * TEXTURE_WIDTH));
      throw new BackendLimit(`This job's data and state are ${needed} numbers, and a WebGL texture holds ${room}`);
    }
    this.height = Math.max(this.rows, 1);
    gl.deleteTexture(this.texture);
    this.texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, this.texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.R32UI, TEXTURE_WIDTH, this.height);
    // An integer texture with any other filter reads as zeros.
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER])
      gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
    this.uploaded.clear();
  }
}
