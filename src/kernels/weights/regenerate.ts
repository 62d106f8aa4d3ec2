/** The kernel that makes a chosen proposal again from its index, with its transformed and generated quantities. */

import { argument, forRange, isOrdinary, type Kernel, kernel, localArray, Store, when } from '../../ir/index.ts';
import type { BoundModel } from '../../model/model.ts';
import { sizeOfAll, widthOf } from '../../model/quantities.ts';
import type { Trial } from './accept.ts';
import type { Candidate, Proposal } from './proposal.ts';
import { pointAt, record, valuesAt } from './record.ts';
import { randomAt, randomOfDraw, Tile } from './stream.ts';

export interface RegenerateKernel {
  readonly kernel: Kernel;
  readonly tile: Tile;
  /** Every quantity of the model; only the parameters where the weight is zero. */
  readonly values: Store;
  /** The log weight, and the height of a trial. */
  readonly weighing: Store;
  /** The log weight of every member of the proposal's group. An empty tile has no weight. */
  readonly members: Store;
}

/**
 * The dispatch takes `generate`, which is 0 if only parameters are wanted, and `first`, the place in the results of the
 * first lane's draw, which gives each repeat of a proposal its own generated quantities.
 */
export function regenerateKernel(model: BoundModel, proposal: Proposal, groupSize: number): RegenerateKernel {
  const tile = new Tile(groupSize);
  const values = new Store('state', 'real', widthOf(model));
  const weighing = new Store('state', 'real', 2);
  const members = new Store('state', 'real', groupSize);
  const body = kernel('regenerate', () => {
    forRange(0, groupSize, (slot) => members.set(slot, -Infinity));
    tile.forEachGroup((group) => {
      const chosen = localArray(sizeOfAll(model.parameters));
      const random = randomAt(group, 'proposal');
      for (let slot = 0; slot < groupSize; slot++) {
        const drawn: Candidate & Partial<Trial> = proposal.draw(random);
        members.set(slot, drawn.logWeight);
        // The last to write is the chosen one.
        when(tile.firstSlot.ge(slot), () => {
          record(chosen, model.parameters, valuesAt(model, drawn.point));
          weighing.set(0, drawn.logWeight);
          weighing.set(1, drawn.height ?? 0);
        });
      }
      const point = pointAt(model.parameters, chosen.snapshot());
      when(
        isOrdinary(weighing.get(0)).and(argument('generate', 'i32').eq(1)),
        () => record(values, model.quantities, model.generate(point, randomOfDraw())),
        () => record(values, model.parameters, valuesAt(model, point)),
      );
    });
  });
  return { kernel: body, tile, values, weighing, members };
}
