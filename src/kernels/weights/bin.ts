/** The kernel of histograms over all proposals: each lane adds its tile's weights to bins of its own. */

import {
  argument,
  clamp,
  dataTable,
  exp,
  floor,
  forRange,
  i32,
  type Kernel,
  kernel,
  real,
  Store,
  select,
  toI32,
  toReal,
  type Value,
  when,
} from '../../ir/index.ts';
import type { BoundModel } from '../../model/model.ts';
import type { Proposal } from './proposal.ts';
import { valuesAt } from './record.ts';
import { randomAt, Tile } from './stream.ts';

export interface BinnedAxis {
  /** A place in the model's list of quantities, and an element of that quantity. */
  readonly quantity: number;
  readonly element: number;
  readonly low: number;
  readonly high: number;
  readonly bins: number;
}

export interface Binning {
  /** The first axis runs fastest. */
  readonly axes: readonly BinnedAxis[];
  readonly weighted: boolean;
}

/** The last cell takes whatever falls outside the bins. */
export const cellCount = ({ axes }: Binning): number => axes.reduce((cells, { bins }) => cells * bins, 1) + 1;

export interface BinKernel {
  readonly kernel: Kernel;
  readonly tile: Tile;
  /** The cells of each histogram in turn. */
  readonly cells: Store;
}

function cellOf(binning: Binning, valueAlong: (axis: BinnedAxis) => Value): Value {
  const outside = cellCount(binning) - 1;
  return binning.axes.reduceRight((slower, axis) => {
    // Edges are data, so that new ranges need no new kernel.
    const edges = dataTable(Float64Array.of(axis.low, axis.high, axis.bins / (axis.high - axis.low)));
    const value = valueAlong(axis);
    const bin = clamp(toI32(floor(value.sub(edges.at(0)).mul(edges.at(2)))), 0, axis.bins - 1);
    const inside = value.ge(edges.at(0)).and(value.le(edges.at(1)));
    return select(inside.and(slower.lt(outside)), slower.mul(axis.bins).add(bin), outside);
  }, i32(0));
}

/** The dispatch takes `peak`, the log weight that counts as 1, and `fresh`, which is 1 to empty the cells first. */
export function binKernel(
  model: BoundModel,
  proposal: Proposal,
  groupSize: number,
  binnings: readonly Binning[],
): BinKernel {
  const tile = new Tile(groupSize);
  const starts = binnings.map((_, at) => binnings.slice(0, at).reduce((start, each) => start + cellCount(each), 0));
  const cells = new Store(
    'state',
    'real',
    binnings.reduce((sum, each) => sum + cellCount(each), 0),
  );
  const isDerived = ({ axes }: Binning): boolean => axes.some(({ quantity }) => quantity >= model.parameters.length);
  const derivedEverywhere = binnings.some((binning) => isDerived(binning) && !binning.weighted);

  const body = kernel('bin', () => {
    when(argument('fresh', 'i32').eq(1), () => forRange(0, cells.length, (cell) => cells.set(cell, 0)));
    tile.forEachGroup((group) => {
      const [random, generating] = [randomAt(group, 'proposal'), randomAt(group, 'binned')];
      for (let slot = 0; slot < groupSize; slot++) {
        const { point, possible, logWeight } = proposal.draw(random);
        const weight = exp(logWeight.sub(argument('peak', 'real')));
        const add = (derived: boolean): void => {
          const values = derived ? model.generate(point, generating) : valuesAt(model, point);
          for (const [at, binning] of binnings.entries()) {
            if (isDerived(binning) !== derived) continue;
            const cell = cellOf(binning, ({ quantity, element }) => toReal(values[quantity](element)));
            cells.add(cell.add(starts[at]), binning.weighted ? weight : real(1));
          }
        };
        add(false);
        if (derivedEverywhere) add(true);
        else if (binnings.some(isDerived)) when(possible, () => add(true));
      }
    });
  });
  return { kernel: body, tile, cells };
}
