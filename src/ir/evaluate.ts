/** The reference evaluator: runs a program one lane at a time, as plainly as it can. */

import { toReal } from './elementary.ts';
import { type Memory, type NumberArray, Store, Table } from './memory.ts';
import { type Arithmetic, HUGE, type Primitive, type ScalarType, semantics, type Target } from './primitives.ts';
import type { Instruction, Program, Slot, Source } from './program.ts';
import { schedule } from './schedule.ts';
import { kernel, pin } from './trace.ts';
import type { Value } from './value.ts';

export const REFERENCE_TARGET: Target = { precision: 'f64', finiteOnly: false };

interface EvaluateOptions {
  readonly lanes?: number;
  /** Buffers, with the lane fastest. Missing ones are added: data with its contents, the others as zeros. */
  readonly buffers?: Map<Memory, NumberArray>;
  readonly args?: Readonly<Record<string, number>>;
  /** Replaces the exact f64 meaning of the primitives. */
  readonly arithmetic?: (primitive: Primitive, type: ScalarType) => Arithmetic;
}

export function zeros(type: ScalarType, length: number): NumberArray {
  if (type === 'real') return new Float64Array(length);
  return type === 'u32' ? new Uint32Array(length) : new Int32Array(length);
}

type Thunk = () => void;

/** Runs the program and returns its buffers. */
export function evaluate(program: Program, options: EvaluateOptions = {}): Map<Memory, NumberArray> {
  const { lanes = 1, buffers = new Map(), args = {}, arithmetic = semantics } = options;
  const huge = HUGE[program.precision];
  for (const memory of program.buffers) {
    const contents = memory instanceof Table ? memory.contents : undefined;
    if (buffers.has(memory)) continue;
    buffers.set(memory, contents ?? zeros(memory.type, memory.length * (memory.perLane ? lanes : 1)));
  }
  const arrays = new Map(
    program.arrays.map((array): [Memory, NumberArray] => [array, zeros(array.type, array.length)]),
  );

  // Registers, then slots and literals as they are met.
  const cells: number[] = Array.from({ length: program.registerCount }, () => Number.NaN);
  const slotCells = new Map<Slot, number>(program.slots.map((slot) => [slot, cells.push(0) - 1]));
  const cellOf = (source: Source): number => (source.kind === 'register' ? source.id : cells.push(source.value) - 1);
  let lane = 0;

  const locate = (memory: Memory, position: Source): [NumberArray, () => number] => {
    const cell = cellOf(position);
    const interleaved = memory.perLane && memory.kind !== 'local';
    return [
      arrays.get(memory) ?? buffers.get(memory),
      interleaved ? () => cells[cell] * lanes + lane : () => cells[cell],
    ];
  };
  const assign =
    (target: number, value: () => number): Thunk =>
    () => {
      cells[target] = value();
    };
  const copy = (target = 0, source = 0): Thunk => assign(target, () => cells[source]);

  const stepOf = (instruction: Instruction): Thunk => {
    switch (instruction.kind) {
      case 'compute': {
        const operation = arithmetic(instruction.primitive, instruction.result.type);
        const [a, b = a, c = a] = instruction.args.map(cellOf);
        const result = instruction.result.id;
        return () => {
          cells[result] = operation(cells[a], cells[b], cells[c]);
        };
      }
      case 'lane':
        return assign(instruction.result.id, () => lane);
      case 'argument': {
        const value = args[instruction.name];
        if (value === undefined) throw new Error(`the argument ${instruction.name} is missing`);
        return assign(instruction.result.id, () => value);
      }
      case 'load': {
        const [array, offset] = locate(instruction.memory, instruction.position);
        const bound = instruction.memory instanceof Table ? huge : Infinity;
        return assign(instruction.result.id, () => Math.max(-bound, Math.min(array[offset()], bound)));
      }
      case 'store': {
        const [array, offset] = locate(instruction.memory, instruction.position);
        const value = cellOf(instruction.value);
        return () => {
          array[offset()] = cells[value];
        };
      }
      case 'get':
        return copy(instruction.result.id, slotCells.get(instruction.slot));
      case 'set':
        return copy(slotCells.get(instruction.slot), cellOf(instruction.value));
      case 'if': {
        const condition = cellOf(instruction.condition);
        const [whenTrue, whenFalse] = [instruction.whenTrue, instruction.whenFalse].map(sequence);
        return () => (cells[condition] ? whenTrue() : whenFalse());
      }
      case 'loop': {
        const [index, from, to] = [instruction.index, instruction.from, instruction.to].map(cellOf);
        const until = cellOf(instruction.until ?? { kind: 'literal', type: 'bool', value: 0 });
        const body = sequence(instruction.body);
        return () => {
          for (cells[index] = cells[from]; cells[index] < cells[to]; cells[index]++) {
            body();
            if (cells[until]) break;
          }
        };
      }
    }
  };
  const sequence = (block: readonly Instruction[]): Thunk => {
    const steps = block.map(stepOf);
    return () => {
      for (const step of steps) step();
    };
  };

  const run = sequence(program.body);
  for (lane = 0; lane < lanes; lane++) run();
  return buffers;
}

/** The numbers, in f64, that `build` gives. It may trace statements, and may use data but no other input. */
export function computeValues(build: () => readonly Value[]): Float64Array {
  let results = new Store('state', 'real', 0);
  const computation = kernel('values', () => {
    const values = build().map(toReal);
    results = new Store('state', 'real', values.length);
    pin(...values);
    for (const [position, value] of values.entries()) results.set(position, value);
  });
  return Float64Array.from(evaluate(schedule(computation, REFERENCE_TARGET)).get(results) ?? []);
}
