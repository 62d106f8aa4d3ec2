/** What a study's chains record, from which the host finds intervals: see `host/study/intervals.ts`. */

import { forRange, i32, max, min, type Store, select, Table, type Value, when } from '../ir/index.ts';
import type { ChainLayout, ChainState } from './chain/index.ts';
import { MomentRecorder } from './chain/recorders.ts';

/** Of each scalar: two about each of three quantiles, one at the truth and one at the null. */
export const BRACKETS = 8;
/** The most that are kept of the first batch. They need only show where to count. */
export const PILOT_DRAWS = 64;

/** Besides the moments, it keeps a few draws of the first batch. After that it counts the draws outside brackets. */
export class IntervalRecorder extends MomentRecorder {
  /** The host sets it to 1, with the `ends`, once the first batch is over. */
  readonly isCounting = new Table('input', 'i32', 1);
  /** The low and the high end of each bracket of each scalar. */
  readonly ends: Table;
  /** The draws below each low end, and above each high one. */
  readonly beyond: ChainState;
  /** The least and the greatest draw of each scalar. */
  readonly extremes: ChainState;
  readonly pilot: ChainState;
  /** How many of its places are filled. */
  readonly pilotDraws: number;
  private readonly stride: number;

  /** `slots` is the number of draws in the first batch. */
  constructor(layout: ChainLayout, slots: number) {
    super(layout);
    this.stride = Math.ceil(slots / PILOT_DRAWS);
    this.pilotDraws = Math.ceil(slots / this.stride);
    this.ends = new Table('input', 'real', 2 * BRACKETS * this.width, { perLane: true });
    this.beyond = layout.state(this.ends.length, 'i32');
    this.extremes = layout.state(2 * this.width);
    this.pilot = layout.state(PILOT_DRAWS * this.width);
  }

  protected override recordScalar(column: Value, value: Value, slot: Value): void {
    super.recordScalar(column, value, slot);
    const [isCounting, extremes] = [this.isCounting.at(0).ne(0), this.extremes.store];
    const isFirst = slot.eq(0).and(isCounting.not());
    for (const [side, extreme] of [min, max].entries()) {
      const at = column.mul(2).add(side);
      extremes.set(at, select(isFirst, value, extreme(extremes.get(at), value)));
    }
    const count = (bracket: Value): void => {
      const low = column.mul(BRACKETS).add(bracket).mul(2);
      const high = low.add(1);
      tally(this.beyond.store, low, value.lt(this.ends.at(low)));
      tally(this.beyond.store, high, value.gt(this.ends.at(high)));
    };
    when(
      isCounting,
      () => forRange(0, BRACKETS, count),
      () => this.pilot.store.set(column.mul(PILOT_DRAWS).add(slot.div(this.stride)), value),
    );
  }
}

/** In a vector, a true comparison is -1 already, so subtracting it spares an operation. */
function tally(counts: Store, at: Value, happened: Value): void {
  counts.set(at, counts.get(at).sub(select(happened, i32(-1), 0)));
}
