/** The points at which a chain evaluates its density, for a picture of its proposals and trajectories. */

import { min, toReal, when } from '../../ir/index.ts';
import type { Point } from '../../model/model.ts';
import { forEachColumn, sizeOfAll } from '../../model/quantities.ts';
import { elementsAt } from '../../model/transforms/index.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';

/** More than a picture can show of one iteration. Past it, each point takes the last place. */
const MAX_POINTS = 128;

export class Trail {
  /** The scalars of a point. */
  readonly width: number;
  /** One point after another. */
  readonly points: ChainState;
  /** The host sets it back to zero when it has read them. */
  readonly count: ChainState;

  constructor(layout: ChainLayout) {
    this.width = sizeOfAll(layout.model.parameters);
    this.points = layout.state(MAX_POINTS * this.width);
    this.count = layout.state(1, 'i32');
  }

  /** It keeps nothing of the warm-up. */
  visit(chain: Chain, point: Point): void {
    const { parameters } = chain.model;
    when(chain.isIn('sample'), () => {
      const slot = min(this.count.store.get(0), MAX_POINTS - 1);
      const values = parameters.map((parameter) => elementsAt(point, parameter));
      forEachColumn(parameters, values, (column, value) =>
        this.points.store.set(slot.mul(this.width).add(column), toReal(value)),
      );
      this.count.store.set(0, slot.add(1));
    });
  }
}
