/** Chooses the values that a shader writes inside the expression that uses them, rather than on a line of their own. */

import {
  type Instruction,
  instructionsOf,
  type Memory,
  type Program,
  type Slot,
  type Source,
  sourcesOf,
} from '../ir/index.ts';

/** It keeps a line readable, and its depth far below the 256 levels at which some compilers give up. */
const MAX_OPERATIONS_IN_A_LINE = 24;

export function countUses({ body }: Program): Map<Source, number> {
  const uses = new Map<Source, number>();
  for (const source of instructionsOf(body).flatMap(sourcesOf)) uses.set(source, (uses.get(source) ?? 0) + 1);
  return uses;
}

/** A value that has not been printed yet. */
interface Waiting {
  operations: number;
  readonly reads: (Memory | Slot)[];
}

const placeOf = (each: Instruction): (Memory | Slot)[] =>
  'memory' in each ? [each.memory] : 'slot' in each ? [each.slot] : [];

/**
 * The registers whose only use is in this very block, with no branch or loop on the way to it, nor a write to anything
 * that they read.
 */
export function nestedIn(block: readonly Instruction[], uses: ReadonlyMap<Source, number>): Set<Source> {
  const nested = new Set<Source>();
  const waiting = new Map<Source, Waiting>();
  for (const instruction of block) {
    const whole: Waiting = { operations: 1, reads: placeOf(instruction) };
    // A loop's bounds are printed again after it.
    for (const source of instruction.kind === 'loop' ? [] : sourcesOf(instruction)) {
      const part = waiting.get(source);
      waiting.delete(source);
      if (!part || whole.operations + part.operations > MAX_OPERATIONS_IN_A_LINE) continue;
      nested.add(source);
      whole.operations += part.operations;
      whole.reads.push(...part.reads);
    }
    if (!('result' in instruction)) {
      const [written] = placeOf(instruction);
      for (const [source, { reads }] of waiting) if (!written || reads.includes(written)) waiting.delete(source);
    } else if (uses.get(instruction.result) === 1) waiting.set(instruction.result, whole);
  }
  return nested;
}
