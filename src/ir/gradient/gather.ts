/** Carries values out of a loop or a branch, combined over its iterations. */

import { min } from '../elementary.ts';
import { LONGEST_RUNNING_SUM } from '../expand.ts';
import { localArray } from '../memory.ts';
import { MergedLogs, TERMS_PER_LOG } from '../merged-logs.ts';
import { identityOf } from '../reduce.ts';
import { type Block, emit, newIndex, pin, trace } from '../trace.ts';
import { binary, i32, type Operand, type Reduction, type Value } from '../value.ts';

export interface Part {
  readonly reduction: Reduction;
  readonly value: Value;
  /** The value that this is the total, or the adjoint, of. */
  readonly of: Value;
  readonly role: 'total' | 'adjoint';
}

type Body = (counter: Value) => readonly Part[];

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

export const gatherLoop = (from: Operand, to: Operand, body: Body, expectedIterations?: number): Part[] =>
  gatherOver(newIndex(from, to), body, expectedIterations);

const gatherOver = (index: Value, body: Body, expectedIterations?: number): Part[] =>
  gather(
    (block) => emit({ kind: 'loop', index, body: block, expectedIterations }),
    () => body(index),
  );

/** As `gatherLoop`, but a long range is summed in blocks. */
export function gatherRows(from: Value, to: Value, body: Body): Part[] {
  const iterations = to.sub(from).constant ?? 0;
  if (iterations <= LONGEST_RUNNING_SUM) return gatherLoop(from, to, body);
  const length = Math.ceil(Math.sqrt(iterations));
  return gatherLoop(0, Math.ceil(iterations / length), (block) => {
    const { row, counter } = rowIn(block, length, from, to);
    return gatherOver(row, () => body(counter), length);
  });
}

/** As `gatherRows`, for a body that hands the summands of its totals to `logs`. */
export function gatherMergingLogs(
  from: Value,
  to: Value,
  body: (counter: Value, logs: MergedLogs) => readonly Part[],
): Part[] {
  const blocks = to
    .sub(from)
    .add(TERMS_PER_LOG - 1)
    .div(TERMS_PER_LOG);
  return gatherRows(i32(0), blocks, (block) => {
    const { row, counter } = rowIn(block, TERMS_PER_LOG, from, to);
    const logs = new MergedLogs(row);
    return logs
      .around(() => gatherOver(row, () => body(counter, logs), TERMS_PER_LOG))
      .map((part) => (part.role === 'total' ? { ...part, value: logs.addTo(part.value, part.of) } : part));
  });
}

/** An index over one block of a range, and where that stands in the whole. */
function rowIn(block: Value, length: number, from: Value, to: Value): { row: Value; counter: Value } {
  const start = from.add(block.mul(length));
  const row = newIndex(0, min(to.sub(start), length));
  // This `min` changes no counter: it tells its range, which saves a check on each load.
  return { row, counter: min(start.add(row), to.sub(1)) };
}
