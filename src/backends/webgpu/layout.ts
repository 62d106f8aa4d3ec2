/** What a shader and the host must agree on: the bindings, the uniform words, and where a lane's locals live. */

import type { Program, Slot, Store } from '../../ir/index.ts';
import { FUNCTION_WORDS } from './limits.ts';

/** Every shader has these bindings, in this order, however many buffers its program has. */
export const BINDINGS = [
  { name: 'uniforms', type: 'uniform' },
  /** The buffers that all lanes share. */
  { name: 'tables', type: 'read-only-storage' },
  /** The buffers of each lane, with the lane fastest. */
  { name: 'state', type: 'storage' },
  /** Locals that last for one dispatch, with the lane fastest. */
  { name: 'scratch', type: 'storage' },
  /** A count of the lanes that reached the end, and a flag for a loop that did not. */
  { name: 'receipt', type: 'storage' },
] as const;

export type BindingName = (typeof BINDINGS)[number]['name'];

/** The uniform words are these, then where each buffer starts for the first lane, then each argument. */
export const HEADER = ['first_lane', 'lanes', 'stride'] as const;

/**
 * Where several workgroups serve a lane, its first rows of scratch say which shared loop it waits at (0 before it has
 * started, or `finished`), and how many turns its leader has had.
 */
export const PROGRESS = { waitsAt: 0, turns: 1, rows: 2, finished: -1 } as const;

/** A GPU reserves room for a function's arrays in every resident invocation, so larger ones cost occupancy. */
const MAX_ARRAY_WORDS = 256;

export interface Scratch {
  /** The first row of each array or slot that the function itself has no room for. */
  readonly rowOf: ReadonlyMap<Store | Slot, number>;
  readonly rows: number;
}

export function scratchOf({ arrays, slots }: Program): Scratch {
  const rowOf = new Map<Store | Slot, number>();
  let rows = 0;
  let arrayWords = 0;
  for (const array of arrays.toSorted((a, b) => a.length - b.length)) {
    arrayWords += array.length;
    if (arrayWords <= MAX_ARRAY_WORDS) continue;
    rowOf.set(array, rows);
    rows += array.length;
  }
  // Half of the room is left to the arrays and to loop counters.
  for (const slot of slots.slice(FUNCTION_WORDS / 2)) rowOf.set(slot, rows++);
  return { rowOf, rows };
}
