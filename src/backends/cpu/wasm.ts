/** The parts of WebAssembly's binary format that kernels need. */

export type Bytes = readonly number[];

export function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

export function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)];
}

function simd<Name extends string>(codes: Record<Name, number>): Record<Name, Bytes> {
  const entries = Object.entries<number>(codes).map(([name, code]) => [name, [0xfd, ...unsigned(code)]]);
  return Object.fromEntries(entries);
}

const TYPE = { i32: 0x7f, v128: 0x7b } as const;
export type WasmType = keyof typeof TYPE;

// biome-ignore format: a table
export const CONTROL = {
  loop: [0x03, 0x40], if: [0x04, 0x40], end: [0x0b], repeatIf: [0x0d, 0], call: [0x10],
  get: [0x20], set: [0x21],
} as const;

// biome-ignore format: a table
export const I32 = {
  select: [0x1b], load: [0x28], store: [0x36], constant: [0x41], not: [0x45], eq: [0x46], ne: [0x47], lt: [0x48],
  le: [0x4c], add: [0x6a], sub: [0x6b], mul: [0x6c], div: [0x6d], rem: [0x6f], and: [0x71], or: [0x72], xor: [0x73],
} as const;

// biome-ignore format: a table
export const V128 = simd({
  load: 0, store: 11, constant: 12, shuffle: 13, not: 77, and: 78, or: 80, xor: 81, bitselect: 82, anyTrue: 83,
});

// biome-ignore format: a table
export const I32X4 = simd({
  loadSplat: 9, splat: 17, extractLane: 27, eq: 55, ne: 56, lt: 57, le: 61, loadLane: 86, storeLane: 90, abs: 160,
  neg: 161, shiftLeft: 171, shiftRightSigned: 172, shiftRight: 173, add: 174, sub: 177, mul: 181, min: 182,
  max: 184, toF32: 250, lowToF64: 254,
});

export const U32X4 = { ...I32X4, ...simd({ lt: 58, le: 62, min: 183, max: 185, toF32: 251, lowToF64: 255 }) };

// biome-ignore format: a table
export const I64X2 = simd({
  loadSplat: 10, loadLane: 87, storeLane: 91, extendLow: 199, extendHigh: 200, shiftLeft: 203, shiftRight: 205,
  add: 206,
});

// biome-ignore format: a table
/** `min` and `max` are the pseudo ones: one machine instruction each, where the IEEE ones take eight. */
export const F32X4 = simd({
  eq: 65, ne: 66, lt: 67, le: 69, floor: 104, trunc: 105, round: 106, sqrt: 227, add: 228, sub: 229,
  mul: 230, div: 231, min: 234, max: 235, toI32: 248,
});

// biome-ignore format: a table
export const F64X2 = simd({
  eq: 71, ne: 72, lt: 73, le: 75, floor: 117, trunc: 122, round: 148, sqrt: 239, add: 240, sub: 241,
  mul: 242, div: 243, min: 246, max: 247, toI32: 252,
});

export function vector(lanes: Int32Array | BigUint64Array): Bytes {
  return [...V128.constant, ...new Uint8Array(lanes.buffer)];
}

/** Picks four of the eight 32-bit words of two vectors. */
export function shuffle(...words: number[]): Bytes {
  return [...V128.shuffle, ...words.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte))];
}

/** A load or store at a fixed distance from its address, with no promise of alignment. */
export function access(opcode: Bytes, offset: number, ...lane: number[]): Bytes {
  return opcode.concat(0, unsigned(offset), lane);
}

type Piece = ArrayLike<number>;

export interface WasmFunction {
  readonly parameters: readonly WasmType[];
  readonly results: readonly WasmType[];
  readonly locals: readonly WasmType[];
  readonly code: Piece;
}

export function join(pieces: readonly Piece[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    joined.set(piece, offset);
    offset += piece.length;
  }
  return joined;
}

const sized = (bytes: Piece): Piece => join([unsigned(bytes.length), bytes]);
const list = (items: readonly Piece[]): Piece => join([unsigned(items.length), ...items]);
const section = (id: number, items: readonly Piece[]): Piece => join([[id], sized(list(items))]);
const name = (text: string): Piece => sized([...text].map((letter) => letter.charCodeAt(0)));
const types = (names: readonly WasmType[]): Piece => sized(names.map((type) => TYPE[type]));

/** A module that imports `host.memory` and exports its first function as `run`. */
export function encodeModule(functions: readonly WasmFunction[]): Uint8Array<ArrayBuffer> {
  const signatures = functions.map(({ parameters, results }) => join([[0x60], types(parameters), types(results)]));
  const signatureIndices = functions.map((_, index) => [index]);
  const bodies = functions.map(({ locals, code }) =>
    sized(join([list(locals.map((type) => [1, TYPE[type]])), code, CONTROL.end])),
  );
  return join([
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, signatures),
    section(2, [join([name('host'), name('memory'), [2, 0, 0]])]),
    section(3, signatureIndices),
    section(7, [join([name('run'), [0, 0]])]),
    section(10, bodies),
  ]);
}
