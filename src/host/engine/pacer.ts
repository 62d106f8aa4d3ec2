/** Cuts long work into dispatches that are short enough for GPU watchdogs, progress bars and Ctrl-C. */

const TARGET_MILLISECONDS = 50;
/** Where merely waiting for a dispatch takes longer than the target, as in Firefox. Watchdogs bite at 640. */
const LONGEST_TARGET_MILLISECONDS = 250;
/** What even a software adapter does in about that time. */
const FIRST_DISPATCH_OPERATIONS = 5e7;
const MAX_GROWTH = 4;
/** What the CPU does for a few lanes in some milliseconds. */
const REPLAYED_OPERATIONS = 5e6;

/** The lanes that do the work, if they are on a GPU. */
interface Device {
  readonly count: number;
  /** Settles when the dispatch that was last queued has finished. */
  readonly underWay: Promise<void> | undefined;
}

/** The work is a number of equal units, such as iterations. How it is cut must not change the result. */
export class Pacer {
  /** The units of the last two dispatches, which are all that can be under way. */
  recent: readonly number[] = [];
  private unitsPerDispatch: number;
  /** The shortest dispatch so far, which bounds the fixed cost of one. */
  private shortest = Infinity;
  private unfinishedUnits = 0;
  private isNewWork = true;

  /** `operations` is the cost of one unit, over all lanes. */
  constructor(
    private operations: number,
    private readonly device?: Device,
    /** The most units that the driver is trusted to finish in one dispatch. */
    private readonly maxUnits: number = Infinity,
  ) {
    this.unitsPerDispatch = Math.max(1, Math.floor(FIRST_DISPATCH_OPERATIONS / Math.max(operations, 1)));
  }

  /** For when the work is about to change, and the cost of a unit with it. Only measurement makes dispatches longer. */
  expect(operations: number): void {
    const share = operations > this.operations ? this.operations / operations : 1;
    this.unitsPerDispatch = Math.max(1, Math.floor(this.unitsPerDispatch * share));
    this.operations = operations;
    this.isNewWork = true;
  }

  /** Calls `dispatch` on consecutive parts of `total` units. `most` may cap the part that starts at a given unit. */
  async run(
    total: number,
    dispatch: (first: number, count: number) => Promise<void>,
    most: (first: number) => number = () => Infinity,
  ): Promise<void> {
    for (let first = 0; first < total; ) {
      const count = Math.min(this.unitsPerDispatch, this.maxUnits, this.replayable(), total - first, most(first));
      this.recent = [count, ...this.recent.slice(0, 1)];
      this.isNewWork = false;
      const finish = this.startTiming(count);
      await dispatch(first, count);
      if (this.device?.underWay) this.device.underWay.then(finish, () => {});
      else finish();
      first += count;
    }
  }

  /** The CPU repeats the first dispatch of new work, and a lane that has many threads would take it far longer. */
  private replayable(): number {
    if (!this.isNewWork || !this.device) return Infinity;
    return Math.max(1, Math.floor((REPLAYED_OPERATIONS * this.device.count) / this.operations));
  }

  /** Gives what to call when a dispatch has finished, which it does only after those ahead of it. */
  private startTiming(count: number): () => void {
    const { operations, unitsPerDispatch } = this;
    this.unfinishedUnits += count;
    const [started, units] = [performance.now(), this.unfinishedUnits];
    return () => {
      this.unfinishedUnits -= count;
      if (this.operations > operations) return;
      const elapsed = Math.max(performance.now() - started, 0.1);
      this.shortest = Math.min(this.shortest, elapsed);
      const target = Math.min(Math.max(TARGET_MILLISECONDS, 2.5 * this.shortest), LONGEST_TARGET_MILLISECONDS);
      const fitting = Math.floor((units * target) / elapsed);
      const wasShortened = count < unitsPerDispatch && fitting > count;
      const grown = Math.min(fitting, count * MAX_GROWTH);
      this.unitsPerDispatch = Math.max(1, grown, wasShortened ? this.unitsPerDispatch : 1);
    };
  }
}
