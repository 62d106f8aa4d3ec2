/** Writes the code of one WebAssembly function from expressions, and hands out its variables and constants. */

import { VECTOR_BYTES } from './layout.ts';
import {
  access,
  type Bytes,
  CONTROL,
  I32,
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

/** A local or, once a huge kernel has used those up, a place in scratch memory. */
export type Cell = { readonly type: WasmType } & ({ readonly local: number } | { readonly offset: number });

/** Engines allow 50,000 locals, but their compilers copy the state of all of them at every branch. */
const MAX_LOCALS = 2000;
/**
 * So many constants are made once, on entry. V8 takes four instructions to build a `v128.const`, and does not always
 * move it out of a loop; a load from linear memory is never moved, and measured up to half as fast.
 */
const MAX_SHARED_CONSTANTS = 250;

/** Every function's first parameter is the address of scratch memory. */
export const SCRATCH: Cell = { type: 'i32', local: 0 };

export class Assembler {
  scratchBytes = 0;
  private readonly prologue: number[] = [];
  private readonly code: number[] = [];
  private readonly constants = new Map<bigint, Cell>();
  private readonly locals: WasmType[] = [];
  private readonly free: Record<WasmType, Cell[]> = { i32: [], v128: [] };
  private readonly temporaries: Cell[] = [];

  constructor(private readonly parameters: readonly WasmType[]) {}

  finish(results: readonly WasmType[] = []): WasmFunction {
    return { parameters: this.parameters, results, locals: this.locals, code: this.prologue.concat(this.code) };
  }

  emit(bytes: Bytes): void {
    for (const byte of bytes) this.code.push(byte);
  }

  apply(opcode: Bytes, ...operands: Expression[]): Expression {
    return (part) => {
      for (const operand of operands) operand(part);
      this.emit(opcode);
    };
  }

  integer(value: number): Expression {
    return this.apply([...I32.constant, ...signed(value | 0)]);
  }

  /** A vector with these bits in each lane. */
  splat(bits: bigint, laneBytes: number): Expression {
    const lane = BigInt.asUintN(8 * laneBytes, bits);
    const pair = laneBytes === 8 ? lane : (lane << 32n) | lane;
    const build = (): Bytes => vector(BigUint64Array.of(pair, pair));
    return (part) => {
      if (!this.constants.has(pair) && this.constants.size < MAX_SHARED_CONSTANTS) {
        const local = this.newLocal('v128');
        this.prologue.push(...build(), ...CONTROL.set, ...unsigned(local));
        this.constants.set(pair, { type: 'v128', local });
      }
      const shared = this.constants.get(pair);
      if (shared) this.read([shared])(part);
      else this.emit(build());
    };
  }

  splatReal(value: number, laneBytes: number): Expression {
    return this.splat(bitsOf(value, laneBytes), laneBytes);
  }

  /** Returns the offset of the new bytes in scratch memory. */
  reserveScratch(bytes: number): number {
    const offset = this.scratchBytes;
    this.scratchBytes += Math.ceil(bytes / VECTOR_BYTES) * VECTOR_BYTES;
    return offset;
  }

  allocate(type: WasmType, parts: number): Cell[] {
    return Array.from({ length: parts }, () => {
      const reused = this.free[type].pop();
      if (reused) return reused;
      if (this.locals.length >= MAX_LOCALS) return { type, offset: this.reserveScratch(VECTOR_BYTES) };
      return { type, local: this.newLocal(type) };
    });
  }

  private newLocal(type: WasmType): number {
    return this.parameters.length + this.locals.push(type) - 1;
  }

  release(cells: readonly Cell[]): void {
    for (const cell of cells) this.free[cell.type].push(cell);
  }

  /** A single cell serves every part. */
  read(cells: readonly Cell[]): Expression {
    return (part) => {
      const cell = cells[cells.length === 1 ? 0 : part];
      if ('local' in cell) this.emit([...CONTROL.get, ...unsigned(cell.local)]);
      else this.apply(access(MEMORY[cell.type].load, cell.offset), this.read([SCRATCH]))(part);
    };
  }

  write(cells: readonly Cell[], value: Expression): void {
    for (const [part, cell] of cells.entries()) {
      if ('local' in cell) this.apply([...CONTROL.set, ...unsigned(cell.local)], value)(part);
      else this.apply(access(MEMORY[cell.type].store, cell.offset), this.read([SCRATCH]), value)(part);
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
      return half
        ? this.apply(shuffle(0, 1, 2, 3), tied(some.slice(0, half)), tied(some.slice(half)))
        : this.read(some);
    };
    if (cells.length > 1) this.write([cells[0]], tied(cells));
  }

  /** Computes a value now, for use until the enclosing `scope` ends. */
  hold(value: Expression, parts: number, type: WasmType = 'v128'): Expression {
    const cells = this.allocate(type, parts);
    this.temporaries.push(...cells);
    this.write(cells, value);
    return this.read(cells);
  }

  scope(body: () => void): void {
    const outer = this.temporaries.length;
    body();
    this.release(this.temporaries.splice(outer));
  }
}

const MEMORY = { i32: I32, v128: V128 };

export function bitsOf(value: number, laneBytes: number): bigint {
  if (laneBytes === 8) return new BigUint64Array(Float64Array.of(value).buffer)[0];
  return BigInt(new Uint32Array(Float32Array.of(value).buffer)[0]);
}
