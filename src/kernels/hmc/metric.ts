/**
 * The metric as a kernel applies it. Its inverse is L L', where L = S (I + U W U'): a scale for each coordinate, and a
 * stretch along each of a few orthonormal directions.
 */

import { forRange, min, pin, type Store, sumOver, type Table, toI32, type Value } from '../../ir/index.ts';
import type { ChainLayout, ChainState } from '../chain/index.ts';

/** The words of a row of `directions`: its entry of W, and then its column of U. */
export const [STRETCH, DIRECTION] = [0, 1];

export class Metric {
  /** Each lane's own in the initial phase; after that, its group's. */
  readonly scales: ChainState;
  /** How many directions are in use. */
  readonly rank: Table;
  readonly directions: Table;

  constructor(
    layout: ChainLayout,
    private readonly dimension: number,
    private readonly maxRank: number,
  ) {
    this.scales = layout.state(dimension);
    this.rank = layout.tuning(1);
    this.directions = layout.tuning(maxRank * (DIRECTION + dimension));
  }

  /** Turns a momentum into a velocity, in place, by multiplying it by L. */
  toVelocity(vector: Store): void {
    this.stretch(vector);
    forRange(0, this.dimension, (at) => vector.set(at, vector.get(at).mul(this.scales.store.get(at))));
  }

  /** Sets the force to L' times the gradient. */
  toForce(gradient: Store, force: Store): void {
    forRange(0, this.dimension, (at) => force.set(at, gradient.get(at).mul(this.scales.store.get(at))));
    this.stretch(force);
  }

  private stretch(vector: Store): void {
    const { dimension, directions } = this;
    if (directions.length === 0) return;
    forRange(0, min(toI32(this.rank.at(0)), this.maxRank), (order) => {
      const row = order.mul(DIRECTION + dimension);
      const direction = (at: Value): Value => directions.at(row.add(at).add(DIRECTION));
      const elements = vector.snapshot();
      const amount = sumOver(0, dimension, (at) => direction(at).mul(elements(at))).mul(
        directions.at(row.add(STRETCH)),
      );
      pin(amount);
      forRange(0, dimension, (at) => vector.add(at, amount.mul(direction(at))));
    });
  }
}
