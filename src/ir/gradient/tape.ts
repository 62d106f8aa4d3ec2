/** Tapes: local arrays that keep what the reverse sweep needs of a statement, for each iteration of its loops. */

import { min, toI32 } from '../elementary.ts';
import { localArray, type Store } from '../memory.ts';
import type { ScalarType } from '../primitives.ts';
import type { Loop } from '../trace.ts';
import { i32, type Value } from '../value.ts';

/** The iterations that are recorded of a loop whose length only shows as it runs. */
const MAX_UNFORESEEN_ITERATIONS = 2048;
/** A bound above this comes from the range of the integers, or from a guard against endless loops. */
const MAX_FORESEEN_ITERATIONS = 2 ** 20;

const boundOn = ({ index }: Loop): number => Math.max(index.args[1].range.high - index.args[0].range.low, 1);

function recordedIterations(loop: Loop): number {
  const foreseen = !loop.until && boundOn(loop) <= MAX_FORESEEN_ITERATIONS;
  return foreseen ? boundOn(loop) : Math.min(boundOn(loop), MAX_UNFORESEEN_ITERATIONS);
}

export const mayOverrun = (loop: Loop): boolean => recordedIterations(loop) < boundOn(loop);
export const overruns = (loop: Loop, iterations: Value): Value => iterations.gt(recordedIterations(loop));

/** One iteration through a nest of loops, as a position on a tape. */
export interface Iteration {
  readonly position: Value;
  readonly count: number;
}

export const onlyIteration = (): Iteration => ({ position: i32(0), count: 1 });

/** `iteration` counts from zero. */
export function iterationOf(loop: Loop, iteration: Value, outer: Iteration): Iteration {
  const iterations = recordedIterations(loop);
  return {
    position: outer.position.mul(iterations).add(min(iteration, iterations - 1)),
    count: outer.count * iterations,
  };
}

/** One that is never played back is dead code, and so costs nothing. */
export class Tape {
  readonly store: Store;

  constructor(
    private readonly type: ScalarType,
    length: number,
  ) {
    this.store = localArray(length, type === 'bool' ? 'i32' : type);
  }

  record({ position }: Iteration, value: Value): void {
    this.store.set(position, this.type === 'bool' ? toI32(value) : value);
  }

  play({ position }: Iteration): Value {
    const recorded = this.store.get(position);
    return this.type === 'bool' ? recorded.ne(0) : recorded;
  }
}
