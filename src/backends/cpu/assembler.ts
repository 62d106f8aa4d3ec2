/** Writes the code of one WebAssembly function from expressions, and hands out its variables and constants. */

import { VECTOR_BYTES } from './layout.ts';
import {
  access,
  type Bytes,
  CONTROL,
  I32,
  join,
  shuffle,
  signed,
  unsigned,
  V128,
  vector,
  type WasmFunction,
  type WasmType,
} from './wasm.ts';

/** Emits code that leaves one value on the stack. A group of lanes fills several vectors; `part` says which is meant. */
export type Expression = (part: number) => void;

/** A local, or a place in scratch memory. */
export interface Cell {
  readonly inMemory: boolean;
  readonly get: Bytes;
  /** The code after that of a value, to store it. In memory, the address of scratch goes before the value. */
  readonly set: Bytes;
  /** The list that it returns to when it is released. */
  readonly home: Cell[];
}

export function local(index: number, home: Cell[] = []): Cell {
  return {
    inMemory: false,
    get: [...CONTROL.get, ...unsigned(index)],
    set: [...CONTROL.set, ...unsigned(index)],
    home,
  };
}

/** A kernel's first parameter is the address of scratch memory. */
export const SCRATCH: Cell = local(0);

/**
 * Further long-lived values go to scratch memory. They would be spilled anyway, and the time that an engine takes to
 * find that out grows with the square of their number.
 */
const MAX_LASTING_LOCALS = 256;
/**
 * So many constants are made once, on entry. V8 takes four instructions to build a `v128.const`, and does not always
 * move it out of a loop; a load from linear memory is never moved, and measured up to half as fast.
 */
const MAX_SHARED_CONSTANTS = 250;
const KEEP_FIRST = shuffle(0, 1, 2, 3);

export class Assembler {
  scratchBytes = 0;
  /** Room for most kernels, since the engine optimises `emit` again when it first has to grow. */
  private code = new Uint8Array(2 ** 18);
  private length = 0;
  private readonly prologue: number[] = [];
  private readonly constants = new Map<string, Bytes>();
  private readonly locals: WasmType[] = [];
  private lastingLocals = 0;
  private readonly free: Record<'brief' | 'lasting' | 'scratch', Record<WasmType, Cell[]>> = {
    brief: { i32: [], v128: [] },
    lasting: { i32: [], v128: [] },
    scratch: { i32: [], v128: [] },
  };
  private readonly temporaries: Cell[] = [];

  constructor(private readonly parameters: readonly WasmType[]) {}

  finish(results: readonly WasmType[] = []): WasmFunction {
    const code = join([this.prologue, this.code.subarray(0, this.length)]);
    return { parameters: this.parameters, results, locals: this.locals, code };
  }

  emit(bytes: Bytes): void {
    const start = this.length;
    this.length += bytes.length;
    if (this.length > this.code.length) this.code = join([this.code, this.code]);
    const { code } = this;
    for (let index = 0; index < bytes.length; index++) code[start + index] = bytes[index];
  }

  apply(opcode: Bytes, a?: Expression, b?: Expression, c?: Expression): Expression {
    return (part) => {
      a?.(part);
      b?.(part);
      c?.(part);
      this.emit(opcode);
    };
  }

  integer(value: number): Expression {
    return this.apply([I32.constant[0], ...signed(value | 0)]);
  }

  /** A vector with this in each lane: a real, or the bits of an integer. */
  splat(value: number | bigint, laneBytes: number): Expression {
    const key = `${typeof value} ${value} ${laneBytes}`;
    return () => this.emit(this.constants.get(key) ?? this.newConstant(key, value, laneBytes));
  }

  /** Returns the offset of the new bytes in scratch memory. */
  reserveScratch(bytes: number): number {
    const offset = this.scratchBytes;
    this.scratchBytes += Math.ceil(bytes / VECTOR_BYTES) * VECTOR_BYTES;
    return offset;
  }

  allocate(type: WasmType, parts: number, life: 'brief' | 'lasting' = 'brief'): Cell[] {
    const home = this.free[life][type];
    const cells: Cell[] = [];
    while (cells.length < parts) {
      const reused = home.pop();
      if (reused) cells.push(reused);
      else if (life === 'brief' || this.lastingLocals++ < MAX_LASTING_LOCALS) cells.push(this.newLocal(type, home));
      else cells.push(this.scratchCell(type));
    }
    return cells;
  }

  release(cells: readonly Cell[]): void {
    for (let part = 0; part < cells.length; part++) cells[part].home.push(cells[part]);
  }

  /** A single cell serves every part. */
  read(cells: readonly Cell[]): Expression {
    return (part) => this.emit(cells[cells.length === 1 ? 0 : part].get);
  }

  write(cells: readonly Cell[], value: Expression): void {
    for (let part = 0; part < cells.length; part++) {
      if (cells[part].inMemory) this.emit(SCRATCH.get);
      value(part);
      this.emit(cells[part].set);
    }
  }

  /**
   * Makes the first cell seem to depend on the others, with shuffles that change nothing and cost no instruction.
   * TurboFan orders code breadth first from each result, so it would otherwise finish one part before it began the
   * next, and the processor would wait on a single chain of latencies.
   */
  tie(cells: readonly Cell[]): void {
    const tied = (some: readonly Cell[]): Expression => {
      const half = some.length >> 1;
      return half ? this.apply(KEEP_FIRST, tied(some.slice(0, half)), tied(some.slice(half))) : this.read(some);
    };
    if (cells.length > 1) this.write([cells[0]], tied(cells));
  }

  /** Makes every cell seem to depend on every other, so that the parts go side by side whichever is used first. */
  tieAll(cells: readonly Cell[]): void {
    this.tie(cells);
    for (const cell of cells.slice(1)) this.tie([cell, cells[0]]);
  }

  /** Computes a value now, for use until the enclosing `scope` ends. */
  hold(value: Expression, parts: number, type: WasmType = 'v128'): Expression {
    const cells = this.allocate(type, parts);
    for (const cell of cells) this.temporaries.push(cell);
    this.write(cells, value);
    return this.read(cells);
  }

  scope(body: () => void): void {
    const outer = this.temporaries.length;
    body();
    if (this.temporaries.length > outer) this.release(this.temporaries.splice(outer));
  }

  private newLocal(type: WasmType, home?: Cell[]): Cell {
    return local(this.parameters.length + this.locals.push(type) - 1, home);
  }

  private scratchCell(type: WasmType): Cell {
    const home = this.free.scratch[type];
    const reused = home.pop();
    if (reused) return reused;
    const offset = this.reserveScratch(VECTOR_BYTES);
    const { load, store } = type === 'i32' ? I32 : V128;
    return {
      inMemory: true,
      get: [...SCRATCH.get, ...access(load, offset)],
      set: access(store, offset),
      home,
    };
  }

  private newConstant(key: string, value: number | bigint, laneBytes: number): Bytes {
    const lane = BigInt.asUintN(8 * laneBytes, typeof value === 'bigint' ? value : bitsOf(value, laneBytes));
    const pair = laneBytes === 8 ? lane : (lane << 32n) | lane;
    let bytes = vector(BigUint64Array.of(pair, pair));
    if (this.constants.size < MAX_SHARED_CONSTANTS) {
      const cell = this.newLocal('v128');
      this.prologue.push(...bytes, ...cell.set);
      bytes = cell.get;
    }
    this.constants.set(key, bytes);
    return bytes;
  }
}

export function bitsOf(value: number, laneBytes: number): bigint {
  if (laneBytes === 8) return new BigUint64Array(Float64Array.of(value).buffer)[0];
  return BigInt(new Uint32Array(Float32Array.of(value).buffer)[0]);
}
