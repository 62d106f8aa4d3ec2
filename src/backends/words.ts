/** Values as the 32-bit words that a GPU holds. */

import { HUGE, type Memory, type NumberArray, type Program, type ScalarType, Table } from '../ir/index.ts';
import type { LaneSample } from './backend.ts';

type WordArray = Float32Array<ArrayBuffer> | Int32Array<ArrayBuffer> | Uint32Array<ArrayBuffer>;

const ARRAY_OF = { real: Float32Array, i32: Int32Array, u32: Uint32Array, bool: Uint32Array } as const;

export const WORD_BYTES = 4;

/** The same bits, as numbers of the given type. */
export function valuesOf(type: ScalarType, words: Uint32Array<ArrayBuffer>): WordArray {
  return new ARRAY_OF[type](words.buffer, words.byteOffset, words.length);
}

/** A copy of the values, with reals kept within ±HUGE. */
function wordsOf(type: ScalarType, values: ArrayLike<number>): Uint32Array<ArrayBuffer> {
  const words = new Uint32Array(values.length);
  const typed = valuesOf(type, words);
  if (type !== 'real') typed.set(values);
  else for (let at = 0; at < values.length; at++) typed[at] = Math.max(-HUGE.f32, Math.min(values[at], HUGE.f32));
  return words;
}

/** The words that fill a buffer of a workspace. */
export function contentsOf(memory: Memory, lanes: number, values: NumberArray): Uint32Array<ArrayBuffer> {
  const length = memory.length * (memory.perLane ? lanes : 1);
  if (values.length !== length) throw new RangeError(`a buffer of ${length} values was given ${values.length}`);
  return wordsOf(memory.type, values);
}

/** What a buffer holds before anything is written to it, unless that is zeros. */
export function initialContentsOf(memory: Memory, lanes: number): Uint32Array<ArrayBuffer> | undefined {
  return memory instanceof Table && memory.contents ? contentsOf(memory, lanes, memory.contents) : undefined;
}

/** Some lanes of a per-lane buffer. */
export function sampleOf(values: NumberArray, lanes: number, { first, stride, count }: LaneSample): NumberArray {
  const sample = values.slice(0, (values.length / lanes) * count);
  return sample.map((_, at) => values[Math.floor(at / count) * lanes + first + (at % count) * stride]);
}

/** A word for each of the program's arguments, in its order. */
export function argumentWords(program: Program, args: Readonly<Record<string, number>>): number[] {
  return program.arguments.map(({ name, type }) => {
    if (args[name] === undefined) throw new Error(`the argument ${name} is missing`);
    return wordsOf(type, [args[name]])[0];
  });
}
