/**
 * Where things are in the memory of one slice of a workspace.
 *
 * A per-lane buffer is a row of blocks of lanes, with the lane fastest inside a block: one element of neighbouring
 * lanes is one vector, and all that a group of lanes touches is contiguous. Scratch memory starts with the frame, which
 * holds a dispatch's arguments and then the addresses of its buffers.
 */

import { TearlessError } from '../../errors.ts';
import { HUGE, type Memory, type NumberArray, type Precision, type Program, type ScalarType } from '../../ir/index.ts';

/** Every entry of the frame has room for an f64. */
export const ENTRY_BYTES = 8;
export const VECTOR_BYTES = 16;
/** The 32-bit lanes of a vector. */
export const VECTOR_LANES = 4;
export const MAX_BLOCK_LANES = 16;
/** What 32-bit addresses reach, less a page so that an end address fits too. */
const MAX_MEMORY_BYTES = 2 ** 32 - 2 ** 16;

export function checkMemory(bytes: number): void {
  if (bytes <= MAX_MEMORY_BYTES) return;
  throw new TearlessError(
    'limit',
    `this run needs ${(bytes / 2 ** 30).toFixed(1)} GiB of memory on one thread, and WebAssembly allows 4 GiB; ` +
      'ask for fewer chains or draws',
  );
}

export const elementBytes = (type: ScalarType, precision: Precision): number =>
  type === 'real' && precision === 'f64' ? 8 : 4;

export const frameBytes = (program: Program): number =>
  (program.arguments.length + program.buffers.length) * ENTRY_BYTES;

export function arrayType(type: ScalarType, precision: Precision) {
  if (type === 'real') return precision === 'f32' ? Float32Array : Float64Array;
  return type === 'u32' ? Uint32Array : Int32Array;
}

/** Consecutive lanes, which one thread owns. */
export interface LaneRange {
  readonly firstLane: number;
  readonly lanes: number;
}

/** How a workspace's lanes are divided. Only the last range may end in a partial block. */
export interface Division {
  readonly lanes: number;
  readonly blockLanes: number;
  readonly ranges: readonly LaneRange[];
}

export function divideLanes(lanes: number, threads: number): Division {
  const padded = (block: number): number => Math.ceil(lanes / threads / block) * block;
  let blockLanes = lanes === 1 ? 1 : MAX_BLOCK_LANES;
  // Larger blocks run about a third faster, so they are worth that much padding.
  while (3 * padded(blockLanes) > 4 * padded(VECTOR_LANES)) blockLanes /= 2;
  const rangeLanes = padded(blockLanes);
  const ranges = Array.from({ length: Math.ceil(lanes / rangeLanes) }, (_, index) => ({
    firstLane: index * rangeLanes,
    lanes: Math.min(rangeLanes, lanes - index * rangeLanes),
  }));
  return { lanes, blockLanes, ranges };
}

/** A shared buffer is laid out as if it belonged to one lane. */
export const UNDIVIDED: Division = divideLanes(1, 1);

/**
 * A range's part of a buffer, from the host's order. Spare lanes of the last block copy the last lane: they then take
 * the same branches as it does, and need no mask.
 */
export function toBlocks(
  memory: Memory,
  values: NumberArray,
  precision: Precision,
  { lanes, blockLanes }: Division,
  range: LaneRange,
): ArrayBuffer {
  const blocks = Math.ceil(range.lanes / blockLanes);
  const packed = new (arrayType(memory.type, precision))(blocks * memory.length * blockLanes);
  const bound = memory.type === 'real' ? HUGE[precision] : Infinity;
  for (let block = 0, next = 0; block < blocks; block++) {
    const first = range.firstLane + block * blockLanes;
    for (let element = 0; element < memory.length; element++) {
      for (let lane = first; lane < first + blockLanes; lane++) {
        const value = values[element * lanes + (lane < lanes ? lane : lanes - 1)];
        packed[next++] = Math.abs(value) > bound ? Math.sign(value) * bound : value;
      }
    }
  }
  return packed.buffer;
}

/** Copies a range's blocks to their places in `values`, which is in the host's order. */
export function fromBlocks(
  packed: NumberArray,
  values: NumberArray,
  { lanes, blockLanes }: Division,
  range: LaneRange,
): void {
  const elements = values.length / lanes;
  for (let done = 0; done < range.lanes; done += blockLanes) {
    const width = Math.min(blockLanes, range.lanes - done);
    for (let element = 0; element < elements; element++) {
      const from = done * elements + element * blockLanes;
      const to = element * lanes + range.firstLane + done;
      for (let lane = 0; lane < width; lane++) values[to + lane] = packed[from + lane];
    }
  }
}
