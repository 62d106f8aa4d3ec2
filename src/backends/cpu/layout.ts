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

/** A copy of the values as a kernel holds them. */
export function inKernelType({ type }: Memory, values: NumberArray, precision: Precision): NumberArray {
  const Numbers = arrayType(type, precision);
  const numbers = new Numbers(values);
  if (type === 'real') saturate(numbers, Numbers.of(HUGE[precision]));
  return numbers;
}

/** A float's last word tells its size. Until a loop is optimised, each float that it reads is an allocation. */
function saturate(reals: NumberArray, huge: NumberArray): void {
  const [words, wordsOfHuge] = [reals, huge].map(({ buffer }) => new Int32Array(buffer));
  const size = wordsOfHuge.length;
  const limit = wordsOfHuge[size - 1];
  for (let at = 0, word = size - 1; word < words.length; at++, word += size) {
    if ((words[word] & 0x7fff_ffff) >= limit) reals[at] = Math.max(-huge[0], Math.min(reals[at], huge[0]));
  }
}

/** Where a lane's first element is in an array, and how far its next is from there, in words. */
interface Place {
  readonly words: Int32Array;
  readonly start: number;
  readonly stride: number;
}

/**
 * For moving a range's lanes between the host's order and blocks. Every type moves as words, since the engine would
 * optimise the loop anew for each kind of array that it met.
 */
function mover(values: NumberArray, data: ArrayBuffer, { lanes, blockLanes }: Division, { firstLane }: LaneRange) {
  const [size, elements] = [values.BYTES_PER_ELEMENT / Int32Array.BYTES_PER_ELEMENT, values.length / lanes];
  const [host, blocks] = [new Int32Array(values.buffer), new Int32Array(data)];
  return {
    inHost: (lane: number): Place => ({ words: host, start: (firstLane + lane) * size, stride: lanes * size }),
    inBlocks(lane: number): Place {
      const within = lane % blockLanes;
      return { words: blocks, start: ((lane - within) * elements + within) * size, stride: blockLanes * size };
    },
    move: (from: Place, to: Place, count: number): void => copyRows(from, to, elements, count * size),
  };
}

function copyRows(from: Place, to: Place, rows: number, length: number): void {
  const { words: source } = from;
  const { words: target } = to;
  for (let row = 0, read = from.start, write = to.start; row < rows; row++, read += from.stride, write += to.stride) {
    for (let at = 0; at < length; at++) target[write + at] = source[read + at];
  }
}

/**
 * A range's part of a buffer, from `inKernelType`. Spare lanes of the last block copy the last lane: they then take
 * the same branches as it does, and need no mask.
 */
export function toBlocks(values: NumberArray, division: Division, range: LaneRange): ArrayBuffer {
  const [{ blockLanes }, { lanes }] = [division, range];
  const padded = Math.ceil(lanes / blockLanes) * blockLanes;
  const data = new ArrayBuffer((values.byteLength / division.lanes) * padded);
  const { inHost, inBlocks, move } = mover(values, data, division, range);
  for (let at = 0; at < lanes; at += blockLanes) move(inHost(at), inBlocks(at), Math.min(blockLanes, lanes - at));
  for (let spare = lanes; spare < padded; spare++) move(inHost(lanes - 1), inBlocks(spare), 1);
  return data;
}

/** Copies a range's blocks to their places in `values`, which is in the host's order. */
export function fromBlocks(data: ArrayBuffer, values: NumberArray, division: Division, range: LaneRange): void {
  const [{ blockLanes }, { lanes }] = [division, range];
  const { inHost, inBlocks, move } = mover(values, data, division, range);
  for (let at = 0; at < lanes; at += blockLanes) move(inBlocks(at), inHost(at), Math.min(blockLanes, lanes - at));
}
