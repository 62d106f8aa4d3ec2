/** What a run keeps of its draws: the draws themselves, or only their running moments. */

import { clamp, type Operand, Store, select, square, type Value } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import type { BoundModel, Point } from '../../model/model.ts';
import { forEachColumn, widthOf } from '../../model/quantities.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';

export interface Recorder {
  /** Emits the keeping of one draw. `slot` counts the kept draws since the argument `recordFrom`. */
  record(chain: Chain, random: Random, slot: Value): void;
}

/** Computes every quantity at a point, and hands over each scalar with its column. */
export function forEachScalar(
  model: BoundModel,
  point: Point,
  random: Random,
  use: (column: Value, value: Value) => void,
): void {
  forEachColumn(model.quantities, model.generate(point, random), use);
}

export class DrawRecorder implements Recorder {
  /** Draws one after another: the model's scalars, and then the sampler's statistics. */
  readonly buffer: Store;
  readonly width: number;

  constructor(
    layout: ChainLayout,
    readonly slots: number,
  ) {
    this.width = widthOf(layout.model) + layout.statistics.size;
    this.buffer = new Store('state', 'real', slots * this.width);
  }

  record(chain: Chain, random: Random, slot: Value): void {
    // With the slot's range known, no column needs a check of its own.
    const start = clamp(slot, 0, this.slots - 1).mul(this.width);
    const keep = (column: Operand, value: Value): void => this.buffer.set(start.add(column), value);
    forEachScalar(chain.model, chain.point(), random, keep);
    for (const [order, store] of [...chain.layout.statistics.values()].entries()) {
      keep(widthOf(chain.model) + order, store.get());
    }
  }
}

/** Sums over a batch of draws. They are taken about the batch's first draw, which keeps f32 accurate. */
export class MomentRecorder implements Recorder {
  readonly width: number;
  readonly origin: ChainState;
  readonly sum: ChainState;
  readonly sumOfSquares: ChainState;

  constructor(layout: ChainLayout) {
    this.width = widthOf(layout.model);
    [this.origin, this.sum, this.sumOfSquares] = [0, 1, 2].map(() => layout.state(this.width));
  }

  record(chain: Chain, random: Random, slot: Value): void {
    forEachScalar(chain.model, chain.point(), random, (column, value) => this.recordScalar(column, value, slot));
  }

  protected recordScalar(column: Value, value: Value, slot: Value): void {
    const startsBatch = slot.eq(0);
    const origin = select(startsBatch, value, this.origin.store.get(column));
    const offset = value.sub(origin);
    this.origin.store.set(column, origin);
    accumulate(this.sum, column, offset, startsBatch);
    accumulate(this.sumOfSquares, column, square(offset), startsBatch);
  }
}

function accumulate({ store }: ChainState, column: Value, amount: Value, startsBatch: Value): void {
  store.set(column, select(startsBatch, 0, store.get(column)).add(amount));
}
