/** The kernel of importance sampling: a lane weighs a tile of proposals and keeps three numbers. */

import {
  apply,
  defineFunction,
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

/** A weight this far below the largest is lost in any sum, and its square is still clear of the slow denormals. */
const NEGLIGIBLE_LOG_WEIGHT = -40;

/**
 * The argument is never positive, so this needs fewer guards than `exp`, and none on a GPU. WGSL allows an error of
 * 3 + 2|x| units in the last place, which at -HUGE is still under 1e-14.
 */
const relativeWeight = defineFunction({
  name: 'relativeWeight',
  body: ([logRatio], { finiteOnly }) =>
    apply('exp', 'real', [finiteOnly ? logRatio : max(logRatio, NEGLIGIBLE_LOG_WEIGHT)]),
  partials: () => [undefined],
});

/**
 * Sums of weights and of their squares, relative to the largest so far, so that nothing overflows or vanishes. They
 * mean nothing while the peak is -HUGE.
 */
class RunningSums {
  readonly peak = variable(-Infinity);
  readonly sum = variable(0);
  readonly squares = variable(0);

  add(logWeights: readonly Value[]): void {
    const largest = logWeights.reduce((a, b) => max(a, b));
    const before = this.peak.get();
    when(largest.gt(before), () => {
      const shrink = relativeWeight(before.sub(largest));
      this.sum.set(this.sum.get().mul(shrink));
      this.squares.set(this.squares.get().mul(shrink).mul(shrink));
      this.peak.set(largest);
    });
    const peak = this.peak.get();
    const weights = logWeights.map((logWeight) => relativeWeight(logWeight.sub(peak)));
    this.sum.add(total(weights));
    this.squares.add(total(weights.map((weight) => weight.mul(weight))));
  }
}

export interface WeighKernel {
  readonly kernel: Kernel;
  readonly tile: Tile;
  /** The largest log weight, and the sums of the weights and of their squares relative to it. */
  readonly sums: Store;
}

export function weighKernel(proposal: Proposal, groupSize: number): WeighKernel {
  const tile = new Tile(groupSize);
  const sums = new Store('state', 'real', 3);
  const body = kernel('weigh', () => {
    const running = new RunningSums();
    tile.forEachGroup((group) => {
      const random = randomAt(group, 'proposal');
      running.add(Array.from({ length: groupSize }, () => proposal.draw(random).logWeight));
    });
    for (const [at, part] of [running.peak, running.sum, running.squares].entries()) sums.set(at, part.get());
  });
  return { kernel: body, tile, sums };
}
