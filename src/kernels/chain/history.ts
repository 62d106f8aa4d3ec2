/** A few evenly spaced points of each chain in a warm-up window, from which the host learns the posterior's shape. */

import { clamp, forRange, type Store, type Table, toI32, when } from '../../ir/index.ts';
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
    private readonly wanted: number,
  ) {
    const affordable = Math.min(wanted, MAX_WORDS / dimension) / layout.chainsPerGroup;
    this.slots = Math.min(Math.ceil(affordable), MAX_SLOTS);
    this.points = layout.state(this.slots * dimension);
    this.stride = layout.tuning(1);
  }

  /** Call it in every iteration, with the parts of a point. A slot ends up with the last point of its stretch. */
  record(chain: Chain, parts: readonly Store[]): void {
    when(chain.warming, () => {
      const slot = clamp(chain.iterationInWindow.div(toI32(this.stride.at(0))), 0, this.slots - 1);
      let start = slot.mul(this.dimension);
      for (const part of parts) {
        forRange(0, part.length, (at) => this.points.store.set(start.add(at), part.get(at)));
        start = start.add(part.length);
      }
    });
  }

  beforeWindow(window: Window): void {
    window.tune(this.stride, () => [this.strideIn(window)]);
  }

  /** For each group and each coordinate, its value at every point, chain after chain. */
  async read(window: Window): Promise<Float64Array[][]> {
    const { groups, chainsPerGroup, lanes } = this.layout;
    const filled = Math.min(this.slots, Math.ceil(window.length / this.strideIn(window)));
    const words = await window.read(this.points);
    const chains = Math.min(chainsPerGroup, Math.ceil(this.wanted / this.slots));
    const rowOf = (group: number, at: number): Float64Array => {
      const row = new Float64Array(filled * chains);
      for (let chain = 0, next = 0; chain < chains; chain++) {
        const lane = group * chainsPerGroup + Math.floor((chain * chainsPerGroup) / chains);
        for (let slot = 0; slot < filled; slot++) row[next++] = words[(slot * this.dimension + at) * lanes + lane];
      }
      return row;
    };
    return Array.from({ length: groups }, (_, group) =>
      Array.from({ length: this.dimension }, (_, at) => rowOf(group, at)),
    );
  }

  private strideIn({ length }: Window): number {
    return Math.max(1, Math.floor(length / this.slots));
  }
}
