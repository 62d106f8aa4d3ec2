/** A few evenly spaced points of each chain in a warm-up window, from which the host learns the posterior's shape. */

import { forRange, min, type Operand, type Table, toI32, type Value, when } from '../../ir/index.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';
import type { Window } from './update.ts';

const MAX_SLOTS = 256;
/** Over all lanes of a group. */
const MAX_WORDS = 2 ** 22;

export class History {
  private readonly slots: number;
  private readonly points: ChainState;
  private readonly stride: Table;

  /** `wanted` is the number of points that each group should give. */
  constructor(
    private readonly layout: ChainLayout,
    private readonly dimension: number,
    wanted: number,
  ) {
    const affordable = Math.min(wanted, MAX_WORDS / dimension) / layout.chainsPerGroup;
    this.slots = Math.min(Math.ceil(affordable), MAX_SLOTS);
    this.points = layout.state(this.slots * dimension);
    this.stride = layout.tuning(1);
  }

  /** Call it in every iteration. A slot ends up with the last point of its stretch. */
  record(chain: Chain, coordinate: (position: Value) => Operand): void {
    when(chain.warming, () => {
      const slot = min(chain.iterationInWindow.div(toI32(this.stride.at(0))), this.slots - 1);
      forRange(0, this.dimension, (at) => this.points.store.set(slot.mul(this.dimension).add(at), coordinate(at)));
    });
  }

  beforeWindow(window: Window): void {
    window.tune(this.stride, () => [this.strideIn(window)]);
  }

  /** For each group, its points one after another. */
  async read(window: Window): Promise<Float64Array[]> {
    const { groups, chainsPerGroup, lanes } = this.layout;
    const filled = Math.min(this.slots, Math.ceil(window.length / this.strideIn(window)));
    const words = await window.read(this.points);
    return Array.from({ length: groups }, (_, group) => {
      const points = new Float64Array(filled * chainsPerGroup * this.dimension);
      let next = 0;
      for (let slot = 0; slot < filled; slot++) {
        for (let lane = group * chainsPerGroup; lane < (group + 1) * chainsPerGroup; lane++) {
          for (let at = 0; at < this.dimension; at++)
            points[next++] = words[(slot * this.dimension + at) * lanes + lane];
        }
      }
      return points;
    });
  }

  private strideIn({ length }: Window): number {
    return Math.max(1, Math.floor(length / this.slots));
  }
}
