/** A scheduled kernel: straight-line primitives inside branches and loops. This is all that a back end sees. */

import type { Memory, Store } from './memory.ts';
import type { Precision, Primitive, ScalarType } from './primitives.ts';

/** Defined once, and used only after that, in the same block or a block inside it. */
export interface Register {
  readonly kind: 'register';
  readonly id: number;
  readonly type: ScalarType;
}

/** A real literal is finite in the program's precision. A bool is 0 or 1. */
export interface Literal {
  readonly kind: 'literal';
  readonly type: ScalarType;
  readonly value: number;
}

export type Source = Register | Literal;

/** A mutable scalar of one lane. */
export interface Slot {
  readonly id: number;
  readonly type: ScalarType;
}

export type Instruction =
  | { readonly kind: 'compute'; readonly result: Register; readonly primitive: Primitive; readonly args: Source[] }
  | { readonly kind: 'lane'; readonly result: Register }
  | { readonly kind: 'argument'; readonly result: Register; readonly name: string }
  /** The position of a load or a store is an i32 that is always in range. */
  | {
      readonly kind: 'load';
      readonly result: Register;
      readonly memory: Memory;
      readonly position: Source;
      /** Added to the position. Only a back end's own passes set it. */
      readonly offset?: number;
    }
  | { readonly kind: 'store'; readonly memory: Store; readonly position: Source; readonly value: Source }
  | { readonly kind: 'get'; readonly result: Register; readonly slot: Slot }
  | { readonly kind: 'set'; readonly slot: Slot; readonly value: Source }
  | { readonly kind: 'if'; readonly condition: Source; whenTrue: Instruction[]; whenFalse: Instruction[] }
  | LoopInstruction;

export interface LoopInstruction {
  readonly kind: 'loop';
  /** Runs from `from` up to, but not including, `to`. Lanes may differ in both. */
  readonly index: Register;
  readonly from: Source;
  readonly to: Source;
  body: Instruction[];
  /** A guess, for estimates of cost. It is 1 where the length is only known at run time. */
  readonly expectedIterations: number;
  /** Tested after each iteration; it may be a register of the body. */
  readonly until?: Source;
}

export interface Program {
  readonly name: string;
  readonly precision: Precision;
  readonly body: readonly Instruction[];
  /** The data, inputs and state that the body uses, in order of first use. None is empty or holds bools. */
  readonly buffers: readonly Memory[];
  /** Local arrays that are indexed at run time. Where they live is the back end's choice. */
  readonly arrays: readonly Store[];
  readonly slots: readonly Slot[];
  readonly arguments: readonly { readonly name: string; readonly type: ScalarType }[];
  /** Register ids are below this. Ids depend only on the kernel's structure, so equal kernels print equal code. */
  readonly registerCount: number;
}

export function sourcesOf(instruction: Instruction): readonly Source[] {
  switch (instruction.kind) {
    case 'compute':
      return instruction.args;
    case 'load':
      return [instruction.position];
    case 'store':
      return [instruction.position, instruction.value];
    case 'set':
      return [instruction.value];
    case 'if':
      return [instruction.condition];
    case 'loop':
      return [instruction.from, instruction.to, ...(instruction.until ? [instruction.until] : [])];
    default:
      return [];
  }
}

/** Every instruction of a block, at any depth, in order. */
export function instructionsOf(block: readonly Instruction[], found: Instruction[] = []): Instruction[] {
  for (let at = 0; at < block.length; at++) {
    const instruction = block[at];
    found.push(instruction);
    if (instruction.kind === 'loop') instructionsOf(instruction.body, found);
    if (instruction.kind === 'if') instructionsOf(instruction.whenFalse, instructionsOf(instruction.whenTrue, found));
  }
  return found;
}

/** About how many primitive operations one lane does. Both arms of a branch count, as they do in lockstep. */
export function operationCount(block: readonly Instruction[]): number {
  let count = 0;
  for (let at = 0; at < block.length; at++) {
    const each = block[at];
    if (each.kind === 'loop') count += each.expectedIterations * operationCount(each.body);
    else if (each.kind === 'if') count += operationCount(each.whenTrue) + operationCount(each.whenFalse);
    else count += (each.kind === 'compute' && COSTLY.get(each.primitive)) || 1;
  }
  return count;
}

/** The primitives that a back end builds from several operations: polynomials, and two shifts with an `or`. */
const COSTLY = new Map<Primitive, number>([
  ['exp', 16],
  ['log', 16],
  ['rotateLeft', 3],
]);
