/**
 * Splits a loop that needs many more vectors than there are registers, such as the gradient of a regression, into
 * several that each fit. They take turns on tiles of iterations and pass values on through short arrays. Every
 * operation keeps its operands, so no result changes.
 */

import {
  type Instruction,
  type Literal,
  type LoopInstruction,
  localArray,
  type Primitive,
  type Program,
  type Register,
  type Source,
  type Store,
  sourcesOf,
} from '../../ir/index.ts';
import type { Place } from './analysis.ts';
import { type Stage, stagesOf } from './stages.ts';

/** The arrays between stages stay in the first cache. */
const TILE = 32;
const MIN_ITERATIONS = 8;

const integer = (value: number): Literal => ({ kind: 'literal', type: 'i32', value });

interface SplitProgram {
  readonly program: Program;
  /** The new arrays. Nothing outlives a tile in them, so idle lanes may write there too. */
  readonly relays: ReadonlySet<Store>;
}

/** `room` is how many of the places that differ between lanes a loop can keep in registers. */
export function splitLoops(program: Program, varying: ReadonlySet<Place>, room: number): SplitProgram {
  const relays = new Set<Store>();
  let { registerCount } = program;
  const fresh = (type: Register['type']): Register => ({ kind: 'register', id: registerCount++, type });

  const splitBlock = (block: readonly Instruction[]): Instruction[] =>
    block.flatMap((each): Instruction[] => {
      if (each.kind === 'if')
        return [{ ...each, whenTrue: splitBlock(each.whenTrue), whenFalse: splitBlock(each.whenFalse) }];
      if (each.kind !== 'loop') return [each];
      const inStep = sourcesOf(each).every((source) => source.kind === 'literal' || !varying.has(source));
      const stages =
        inStep && !each.until && each.expectedIterations >= MIN_ITERATIONS && stagesOf(each, varying, room);
      return stages ? tiled(each, stages) : [{ ...each, body: splitBlock(each.body) }];
    });

  const compute = (block: Instruction[], primitive: Primitive, ...args: Source[]): Register => {
    const result = fresh('i32');
    block.push({ kind: 'compute', result, primitive, args });
    return result;
  };
  const loop = (to: Source, expectedIterations: number): LoopInstruction => {
    return { kind: 'loop', index: fresh('i32'), from: integer(0), to, body: [], expectedIterations };
  };

  function tiled({ index, from, to, expectedIterations }: LoopInstruction, stages: readonly Stage[]): Instruction[] {
    const before: Instruction[] = [];
    const reach = compute(before, 'add', compute(before, 'sub', to, from), integer(TILE - 1));
    const tiles = loop(compute(before, 'div', reach, integer(TILE)), Math.ceil(expectedIterations / TILE));
    const start = compute(tiles.body, 'add', from, compute(tiles.body, 'mul', tiles.index, integer(TILE)));
    const count = compute(tiles.body, 'min', compute(tiles.body, 'sub', to, start), integer(TILE));
    const arrays = new Map(stages.flatMap(({ outputs }) => outputs.map((each) => [each, localArray(TILE, each.type)])));
    for (const array of arrays.values()) relays.add(array);

    for (const { inputs, instructions, outputs } of stages) {
      const rows = loop(count, TILE);
      const copies = new Map<Source, Source>([[index, compute(rows.body, 'add', start, rows.index)]]);
      const use = (source: Source): Source => copies.get(source) ?? source;
      const define = (register: Register): Register => {
        const copy = fresh(register.type);
        copies.set(register, copy);
        return copy;
      };
      const relay = (register: Register) => ({ memory: arrays.get(register) as Store, position: rows.index });
      for (const each of inputs) rows.body.push({ kind: 'load', result: define(each), ...relay(each) });
      for (const each of instructions) {
        if (each.kind === 'set') rows.body.push({ ...each, value: use(each.value) });
        else if (each.kind === 'get') rows.body.push({ ...each, result: define(each.result) });
        else if (each.kind === 'load')
          rows.body.push({ ...each, position: use(each.position), result: define(each.result) });
        else rows.body.push({ ...each, args: each.args.map(use), result: define(each.result) });
      }
      for (const each of outputs) rows.body.push({ kind: 'store', value: use(each), ...relay(each) });
      tiles.body.push(rows);
    }
    return [...before, tiles];
  }

  const body = splitBlock(program.body);
  if (registerCount === program.registerCount) return { program, relays };
  return { program: { ...program, body, arrays: [...program.arrays, ...relays], registerCount }, relays };
}
