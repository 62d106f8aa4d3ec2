/** Chooses the values that a shader writes inside the expression that uses them, rather than on a line of their own. */

import { type Instruction, instructionsOf, type Program, type Source, sourcesOf } from '../ir/index.ts';

/** It keeps a line readable, and its depth far below the 256 levels at which some compilers give up. */
const MAX_OPERATIONS_IN_A_LINE = 16;

export function countUses({ body }: Program): Map<Source, number> {
  const uses = new Map<Source, number>();
  for (const source of instructionsOf(body).flatMap(sourcesOf)) uses.set(source, (uses.get(source) ?? 0) + 1);
  return uses;
}

/**
 * The registers whose only use is in this very block, with no write, branch or loop on the way to it. So no value moves
 * past what could change it, or into a loop.
 */
export function nestedIn(block: readonly Instruction[], uses: ReadonlyMap<Source, number>): Set<Source> {
  const nested = new Set<Source>();
  /** The operations in each value that could still be nested. */
  const waiting = new Map<Source, number>();
  for (const instruction of block) {
    let size = 1;
    // A loop's bounds are printed again after it.
    for (const source of instruction.kind === 'loop' ? [] : sourcesOf(instruction)) {
      const operations = waiting.get(source) ?? Infinity;
      if (size + operations > MAX_OPERATIONS_IN_A_LINE) continue;
      nested.add(source);
      size += operations;
    }
    if (!('result' in instruction)) waiting.clear();
    else if (uses.get(instruction.result) === 1) waiting.set(instruction.result, size);
  }
  return nested;
}
