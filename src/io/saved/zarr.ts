/** As much of Zarr, version 2, as a fit needs: groups, and uncompressed arrays with xarray's named dimensions. */

import type { Draws } from '../../host/statistics/index.ts';
import { elementCount } from '../../shapes.ts';
import type { AddFile } from './zip.ts';

const TYPES = { '<f8': Float64Array, '<f4': Float32Array, '<i4': Int32Array, '|b1': Uint8Array } as const;
export type NumberType = keyof typeof TYPES;

/** About 4 MB, in the range that Zarr's guide advises. */
const CHUNK_VALUES = 2 ** 20;

/** Lengths by the names of their dimensions, in order. */
export type Axes = readonly (readonly [name: string, length: number])[];

interface ArrayMetadata {
  readonly shape: readonly number[];
  readonly chunks: readonly number[];
  readonly dtype: string;
}

const lengthsOf = (axes: Axes): number[] => axes.map(([, length]) => length);
const bytesOf = (values: ArrayBufferView): Uint8Array => new Uint8Array(values.buffer);

/** Arrays are cut only along their third axis, the first after `chain` and `draw`. */
const chunkPath = (path: string, rank: number, chunk: number): string =>
  `${path}/${Array.from({ length: Math.max(rank, 1) }, (_, axis) => (axis === 2 ? chunk : 0)).join('.')}`;

export class ZarrWriter {
  private readonly metadata: Record<string, object> = {};

  constructor(private readonly add: AddFile) {}

  async group(path: string, attributes: object = {}): Promise<void> {
    await this.json(`${path}.zgroup`, { zarr_format: 2 });
    await this.json(`${path}.zattrs`, attributes);
  }

  async array(path: string, axes: Axes, dtype: NumberType, values: ArrayLike<number>): Promise<void> {
    await this.whole(path, axes, dtype, TYPES[dtype].from(values));
  }

  /** The coordinates of a dimension, as NumPy keeps text: in UTF-32, padded to one length. */
  async labels(path: string, dimension: string, labels: readonly string[]): Promise<void> {
    const points = labels.map((label) => Array.from(label, (character) => character.codePointAt(0) ?? 0));
    const width = points.reduce((most, { length }) => Math.max(most, length), 1);
    const values = new Uint32Array(labels.length * width);
    for (const [order, label] of points.entries()) values.set(label, order * width);
    await this.whole(path, [[dimension, labels.length]], `<U${width}`, values);
  }

  /** An array whose first axes are `chain` and `draw`. It gives what takes each scalar's draws in turn. */
  async draws(path: string, axes: Axes, dtype: NumberType): Promise<(column: Draws) => Promise<void>> {
    const shape = lengthsOf(axes);
    const [count, scalars, inner] = [shape.slice(0, 2), shape.slice(2), shape.slice(3)].map(elementCount);
    const pieces = Math.ceil((count * scalars) / CHUNK_VALUES);
    const rows = Math.ceil((shape[2] ?? 1) / pieces) || 1;
    await this.describe(path, axes, {
      shape,
      chunks: shape.map((length, axis) => (axis === 2 ? rows : length)),
      dtype,
    });
    const width = rows * inner;
    let [written, chunk] = [0, new TYPES[dtype](0)];
    return async (column) => {
      const slot = written++ % width;
      if (slot === 0) chunk = new TYPES[dtype](count * width);
      for (let draw = 0; draw < count; draw++) chunk[draw * width + slot] = column[draw];
      if (slot < width - 1 && written < scalars) return;
      await this.add(chunkPath(path, shape.length, Math.ceil(written / width) - 1), bytesOf(chunk));
    };
  }

  /** xarray looks for all the metadata in one file first, and warns if it is not there. */
  finish(): Promise<void> {
    return this.json('.zmetadata', { metadata: { ...this.metadata }, zarr_consolidated_format: 1 });
  }

  private async whole(path: string, axes: Axes, dtype: string, values: ArrayBufferView): Promise<void> {
    await this.describe(path, axes, { shape: lengthsOf(axes), chunks: lengthsOf(axes), dtype });
    if (values.byteLength > 0) await this.add(chunkPath(path, axes.length, 0), bytesOf(values));
  }

  private async describe(path: string, axes: Axes, { shape, chunks, dtype }: ArrayMetadata): Promise<void> {
    const plain = { zarr_format: 2, compressor: null, fill_value: null, filters: null, order: 'C' };
    await this.json(`${path}/.zarray`, { ...plain, shape, chunks: chunks.map((length) => length || 1), dtype });
    await this.json(`${path}/.zattrs`, { _ARRAY_DIMENSIONS: axes.map(([name]) => name) });
  }

  private json(path: string, value: object): Promise<void> {
    this.metadata[path] = value;
    // Zarr for Python reads its JSON as ASCII.
    const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    return this.add(path, new TextEncoder().encode(JSON.stringify(value).replace(/[\u0080-\uffff]/g, escaped)));
  }
}

/** Reads what `ZarrWriter` writes. It throws plain errors that say what is wrong. */
export class ZarrReader {
  constructor(private readonly files: ReadonlyMap<string, Uint8Array>) {}

  json(path: string): Record<string, unknown> {
    return JSON.parse(new TextDecoder().decode(this.file(path)));
  }

  array(path: string): { shape: readonly number[]; values: Float64Array } {
    const metadata = this.metadataOf(path);
    const { shape } = metadata;
    return { shape, values: new Float64Array(elementCount(shape) === 0 ? [] : this.chunk(path, metadata, 0)) };
  }

  /** Each scalar's draws. `shape` is what the array must have. */
  draws(path: string, shape: readonly number[]): Draws[] {
    const metadata = this.metadataOf(path);
    if (String(metadata.shape) !== String(shape)) throw new Error(`${path} has the wrong shape`);
    const [count, scalars, width] = [shape.slice(0, 2), shape.slice(2), metadata.chunks.slice(2)].map(elementCount);
    let chunk: ArrayLike<number> = [];
    return Array.from({ length: scalars }, (_, scalar) => {
      const slot = scalar % width;
      if (slot === 0) chunk = this.chunk(path, metadata, scalar / width);
      const column = new (metadata.dtype === '<f4' ? Float32Array : Float64Array)(count);
      for (let draw = 0; draw < count; draw++) column[draw] = chunk[draw * width + slot];
      return column;
    });
  }

  private metadataOf(path: string): ArrayMetadata {
    const metadata = this.json(`${path}/.zarray`);
    const isPlain = !metadata.compressor && !metadata.filters && metadata.order === 'C';
    if (isPlain && Object.hasOwn(TYPES, String(metadata.dtype))) return metadata as unknown as ArrayMetadata;
    throw new Error(`${path} was rewritten by another program`);
  }

  private chunk(path: string, { shape, chunks, dtype }: ArrayMetadata, order: number): ArrayLike<number> {
    // The copy starts on a boundary of its type, as a part of the archive may not.
    const values = new TYPES[dtype as NumberType](
      new Uint8Array(this.file(chunkPath(path, shape.length, order))).buffer,
    );
    if (values.length === elementCount(chunks)) return values;
    throw new Error(`a chunk of ${path} has the wrong length`);
  }

  private file(path: string): Uint8Array {
    const bytes = this.files.get(path);
    if (bytes) return bytes;
    throw new Error(`it lacks ${path}`);
  }
}
