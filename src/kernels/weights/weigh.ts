/** The kernel of importance sampling: a lane weighs a tile of proposals and keeps three numbers. */

import {
  byPrecision,
  exp,
  HUGE,
  type Kernel,
  kernel,
  max,
  Store,
  total,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import type { Proposal } from './proposal.ts';
import { randomAt, Tile } from './stream.ts';

/** Sums of weights and of their squares, relative to the largest so far, so that nothing overflows or vanishes. */
export class RunningSums {
  /** It starts above the log of a zero weight, which therefore adds nothing. */
  private readonly peak = variable(byPrecision(-HUGE.f32 / 2, -HUGE.f64 / 2));
  private readonly sum = variable(0);
  private readonly squares = variable(0);

  add(logWeights: readonly Value[]): void {
    const largest = logWeights.reduce((a, b) => max(a, b));
    const before = this.peak.get();
    when(largest.gt(before), () => {
      const shrink = exp(before.sub(largest));
      this.sum.set(this.sum.get().mul(shrink));
      this.squares.set(this.squares.get().mul(shrink).mul(shrink));
      this.peak.set(largest);
    });
    const peak = this.peak.get();
    const weights = logWeights.map((logWeight) => exp(logWeight.sub(peak)));
    this.sum.add(total(weights));
    this.squares.add(total(weights.map((weight) => weight.mul(weight))));
  }

  saveTo(store: Store): void {
    for (const [at, part] of [this.peak, this.sum, this.squares].entries()) store.set(at, part.get());
  }
}

/** Room for the peak, the sum and the sum of squares. */
export const sumsStore = (): Store => new Store('state', 'real', 3);

export interface WeighKernel {
  readonly kernel: Kernel;
  readonly tile: Tile;
  readonly sums: Store;
  /** The log weights of the tile's last group. A tile of one group thus shows single proposals. */
  readonly logWeights: Store;
}

export function weighKernel(proposal: Proposal, groupSize: number): WeighKernel {
  const tile = new Tile(groupSize);
  const logWeights = new Store('state', 'real', groupSize);
  const sums = sumsStore();
  const body = kernel('weigh', () => {
    const running = new RunningSums();
    const latest = Array.from({ length: groupSize }, () => variable(-Infinity));
    tile.forEachGroup((group) => {
      const random = randomAt(group, 'proposal');
      const drawn = latest.map(() => proposal.draw(random).logWeight);
      for (const [slot, logWeight] of drawn.entries()) latest[slot].set(logWeight);
      running.add(drawn);
    });
    running.saveTo(sums);
    for (const [slot, logWeight] of latest.entries()) logWeights.set(slot, logWeight.get());
  });
  return { kernel: body, tile, sums, logWeights };
}
