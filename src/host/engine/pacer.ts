/** Cuts long work into dispatches that are short enough for GPU watchdogs, progress bars and Ctrl-C. */

import { LoopFault } from '../../backends/backend.ts';

const TARGET_MILLISECONDS = 50;
/** Where merely waiting for a dispatch takes longer than the target, as in Firefox. Watchdogs bite at 640. */
const LONGEST_TARGET_MILLISECONDS = 250;
/** What even a software adapter does in about that time. */
const FIRST_DISPATCH_OPERATIONS = 5e7;
const MAX_GROWTH = 4;
/** What the CPU does for a few lanes in some milliseconds. */
const REPLAYED_OPERATIONS = 5e6;

/** The driver cut a dispatch short, and may finish one of `units`. What the lanes held is lost. */
export class DispatchTooLong extends Error {
  constructor(readonly units: number) {
    super('a dispatch was too long for the driver');
  }
}

interface Limits {
  /** The most units that the driver is trusted to finish in one dispatch. */
  readonly maxUnits?: number;
  /** The number of lanes, if they are on a GPU. */
  readonly checkedLanes?: number;
}

/** The work is a number of equal units, such as iterations. How it is cut must not change the result. */
export class Pacer {
  private unitsPerDispatch: number;
  /** The shortest dispatch so far, which bounds the fixed cost of one. */
  private shortest = Infinity;
  private isNewWork = true;

  /** `operations` is the cost of one unit, over all lanes. */
  constructor(
    private operations: number,
    private readonly limits: Limits = {},
  ) {
    this.unitsPerDispatch = Math.max(1, Math.floor(FIRST_DISPATCH_OPERATIONS / Math.max(operations, 1)));
  }

  /** For when the work is about to change, and the cost of a unit with it. Only measurement makes dispatches longer. */
  expect(operations: number): void {
    this.isNewWork = true;
    const share = operations > this.operations ? this.operations / operations : 1;
    this.unitsPerDispatch = Math.max(1, Math.floor(this.unitsPerDispatch * share));
    this.operations = operations;
  }

  private longest(): number {
    const { maxUnits = Infinity, checkedLanes } = this.limits;
    // The CPU repeats the first dispatch of new work, and a lane that has many threads would take it far longer.
    const replayed = this.isNewWork && checkedLanes ? (REPLAYED_OPERATIONS * checkedLanes) / this.operations : Infinity;
    this.isNewWork = false;
    return Math.min(maxUnits, Math.max(1, Math.floor(replayed)));
  }

  /** Calls `dispatch` on consecutive parts of `total` units. `most` may cap the part that starts at a given unit. */
  async run(
    total: number,
    dispatch: (first: number, count: number) => Promise<void>,
    most: (first: number) => number = () => Infinity,
  ): Promise<void> {
    for (let first = 0; first < total; ) {
      const count = Math.min(this.unitsPerDispatch, this.longest(), total - first, most(first));
      const started = performance.now();
      await dispatch(first, count).catch((error) => {
        throw error instanceof LoopFault && count > 1 ? new DispatchTooLong(Math.ceil(count / MAX_GROWTH)) : error;
      });
      const elapsed = Math.max(performance.now() - started, 0.1);
      this.shortest = Math.min(this.shortest, elapsed);
      const target = Math.min(Math.max(TARGET_MILLISECONDS, 2.5 * this.shortest), LONGEST_TARGET_MILLISECONDS);
      const fitting = Math.floor((count * target) / elapsed);
      const wasShortened = count < this.unitsPerDispatch && fitting > count;
      const grown = Math.min(fitting, count * MAX_GROWTH);
      this.unitsPerDispatch = Math.max(1, grown, wasShortened ? this.unitsPerDispatch : 1);
      first += count;
    }
  }
}
