/** Carries values out of a loop or a branch, combined over its iterations. */

import { min } from '../elementary.ts';
import { LONGEST_RUNNING_SUM } from '../expand.ts';
import { localArray } from '../memory.ts';
import { identityOf } from '../reduce.ts';
import { type Block, emit, newIndex, pin, trace } from '../trace.ts';
import { binary, type Operand, type Reduction, type Value } from '../value.ts';

export interface Part {
  readonly reduction: Reduction;
  readonly value: Value;
  /** The value that this is the total, or the adjoint, of. */
  readonly of: Value;
  readonly role: 'total' | 'adjoint';
}

/** Traces `body`, has `enclose` emit it, and returns its parts combined over all the times that it ran. */
export function gather(enclose: (body: Block) => void, body: () => readonly Part[]): Part[] {
  const { block, result } = trace(() => {
    const parts = body();
    pin(...parts.map(({ value }) => value));
    return parts.map((part) => {
      const store = localArray(1, part.value.type);
      store.set(0, binary(part.reduction, store.get(), part.value));
      return { part, store };
    });
  });
  for (const { part, store } of result) store.set(0, identityOf(part.reduction, part.value));
  enclose(block);
  return result.map(({ part, store }) => ({ ...part, value: store.get() }));
}

export function gatherLoop(
  from: Operand,
  to: Operand,
  body: (counter: Value) => readonly Part[],
  expectedIterations?: number,
): Part[] {
  const index = newIndex(from, to);
  return gather(
    (block) => emit({ kind: 'loop', index, body: block, expectedIterations }),
    () => body(index),
  );
}

/** As `gatherLoop`, but a long range is summed in blocks. */
export function gatherRows(from: Value, to: Value, body: (counter: Value) => readonly Part[]): Part[] {
  const iterations = to.sub(from).constant ?? 0;
  if (iterations <= LONGEST_RUNNING_SUM) return gatherLoop(from, to, body);
  const length = Math.ceil(Math.sqrt(iterations));
  return gatherLoop(0, Math.ceil(iterations / length), (block) => {
    const start = from.add(block.mul(length));
    // The second `min` changes no counter: it tells its range, which saves a check on each load.
    return gatherLoop(0, min(to.sub(start), length), (row) => body(min(start.add(row), to.sub(1))), length);
  });
}
