/** Writes the code of one WebAssembly function from expressions, and hands out its variables and constants. */

import { ENTRY_BYTES, FRAME_BYTES, VECTOR_BYTES } from './layout.ts';
import {
  access,
  type Bytes,
  CONTROL,
  I32,
  I32X4,
  I64X2,
  signed,
  unsigned,
  V128,
  type WasmFunction,
  type WasmType,
} from './wasm.ts';

/** Emits code that leaves one value on the stack. A group of lanes fills several vectors; `part` says which is meant. */
export type Expression = (part: number) => void;

/** A local or, once a huge kernel has used those up, a place in scratch memory. */
export type Cell = { readonly type: WasmType } & ({ readonly local: number } | { readonly offset: number });

/** Engines allow 50,000 locals, but their compilers copy the state of all of them at every branch. */
const MAX_LOCALS = 2000;

/** Every function's first parameter is the address of scratch memory. */
export const SCRATCH: Cell = { type: 'i32', local: 0 };

/**
 * The constants in a module's frame. V8 builds a `v128.const` from two 64-bit immediates in four instructions, so
 * loading one is faster.
 */
export class ConstantPool {
  readonly entries = new Map<bigint, number>();

  constructor(private readonly firstAddress: number) {}

  /** Undefined if the frame is full. */
  addressOf(bits: bigint): number | undefined {
    const address = this.entries.get(bits) ?? this.firstAddress + this.entries.size * ENTRY_BYTES;
    if (address >= FRAME_BYTES) return undefined;
    this.entries.set(bits, address);
    return address;
  }
}

export class Assembler {
  scratchBytes = 0;
  private readonly code: number[] = [];
  private readonly locals: WasmType[] = [];
  private readonly free: Record<WasmType, Cell[]> = { i32: [], v128: [] };
  private readonly temporaries: Cell[] = [];

  constructor(
    readonly pool: ConstantPool,
    private readonly parameters: readonly WasmType[],
  ) {}

  finish(results: readonly WasmType[] = []): WasmFunction {
    return { parameters: this.parameters, results, locals: this.locals, code: this.code };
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
    return (part) => {
      const address = lane === 0n ? undefined : this.pool.addressOf(pair);
      if (address === undefined) this.emit([...V128.constant, ...new Uint8Array(BigUint64Array.of(pair, pair).buffer)]);
      else this.apply(access((laneBytes === 8 ? I64X2 : I32X4).loadSplat, address), this.integer(0))(part);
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
      return { type, local: this.parameters.length + this.locals.push(type) - 1 };
    });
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
