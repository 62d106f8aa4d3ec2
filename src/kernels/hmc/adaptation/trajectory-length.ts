/** The length of trajectories. A group's lanes share it, so that they stay in step, and a Halton sequence jitters it. */

import { floor, type Table, toI32, toReal, toU32, u32, type Value } from '../../../ir/index.ts';
import type { Chain, ChainLayout, Window } from '../../chain/index.ts';

/** Lengths are spread from this share of the longest. From zero, a normal posterior would mix a quarter slower. */
const SHORTEST_SHARE = 1 / 3;

/** The radical inverse in base 2, moved off zero. */
function halton(count: Value): Value {
  const masks = [0x00ff, 0x0f0f, 0x3333, 0x5555];
  const reversed = masks.reduce(
    (bits, mask, round) => {
      const width = 8 >> round;
      return bits
        .and(u32(mask))
        .shiftLeft(width)
        .or(bits.shiftRight(width).and(u32(mask)));
    },
    toU32(count).and(u32(0xffff)),
  );
  return toReal(reversed)
    .add(0.5)
    .mul(2 ** -16);
}

/** The mean number of steps, given the length of the longest trajectory in steps. */
export const meanSteps = (longest: number): number => ((1 + SHORTEST_SHARE) * longest + 1) / 2;

export class TrajectoryLength {
  /** In steps. */
  private readonly longest: Table;

  constructor(layout: ChainLayout) {
    this.longest = layout.tuning(1);
  }

  /** The number of steps, and the share of a full step that each takes. */
  draw({ iteration }: Chain): { steps: Value; share: Value } {
    const length = this.longest.at(0).mul(
      halton(iteration)
        .mul(1 - SHORTEST_SHARE)
        .add(SHORTEST_SHARE),
    );
    const steps = floor(length.neg()).neg();
    return { steps: toI32(steps), share: length.div(steps) };
  }

  set(window: Window, longestFor: (group: number) => number): void {
    window.tune(this.longest, (group) => [longestFor(group)]);
  }
}
