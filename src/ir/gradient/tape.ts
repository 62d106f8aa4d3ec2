/** Tapes: local arrays that keep, for each trip of the loops around a statement, what the reverse sweep needs of it. */

import { min, toI32 } from '../elementary.ts';
import { localArray, type Store } from '../memory.ts';
import type { ScalarType } from '../primitives.ts';
import type { Loop } from '../trace.ts';
import { i32, type Value } from '../value.ts';

/** The trips that are recorded of a loop whose length only shows as it runs. */
const MOST_UNFORESEEN_TRIPS = 2048;
/** A bound above this comes from the range of the integers, or from a guard against endless loops. */
const MOST_FORESEEN_TRIPS = 2 ** 20;

const boundOn = ({ index }: Loop): number => Math.max(index.args[1].range.high - index.args[0].range.low, 1);

function recordedTrips(loop: Loop): number {
  const foreseen = !loop.until && boundOn(loop) <= MOST_FORESEEN_TRIPS;
  return foreseen ? boundOn(loop) : Math.min(boundOn(loop), MOST_UNFORESEEN_TRIPS);
}

export const mayOverrun = (loop: Loop): boolean => recordedTrips(loop) < boundOn(loop);
export const overruns = (loop: Loop, trips: Value): Value => trips.gt(recordedTrips(loop));

/** One trip through a nest of loops, as a position on a tape. */
export interface Trip {
  readonly position: Value;
  readonly count: number;
}

export const onlyTrip = (): Trip => ({ position: i32(0), count: 1 });

/** `trip` counts from zero. */
export function tripOf(loop: Loop, trip: Value, outer: Trip): Trip {
  const trips = recordedTrips(loop);
  return { position: outer.position.mul(trips).add(min(trip, trips - 1)), count: outer.count * trips };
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

  record({ position }: Trip, value: Value): void {
    this.store.set(position, this.type === 'bool' ? toI32(value) : value);
  }

  play({ position }: Trip): Value {
    const recorded = this.store.get(position);
    return this.type === 'bool' ? recorded.ne(0) : recorded;
  }
}
