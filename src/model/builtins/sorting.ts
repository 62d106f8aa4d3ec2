/** Sorts by a bitonic network, whose comparisons are the same for every lane. */

import { detached } from '../../ir/gradient/markers.ts';
import { forRange, i32, toI32, toU32, type Value, variable, when } from '../../ir/index.ts';
import type { Context } from '../lower/context.ts';
import { onceIfData } from '../lower/precompute.ts';
import { allocate, copyToStore, readTensor } from '../lower/storage.ts';
import { mapTensor, type Tensor, tensor } from '../tensor.ts';
import type { Builtin, Builtins } from './builtin.ts';

/** Where the elements in order are to be found, counting from 0. Ties keep their present order. */
export function sortedPositions(context: Context, source: Tensor, direction: 1 | -1): Tensor {
  return onceIfData(context, [source], () => {
    const [size] = source.dims;
    const [keys, order] = [copyToStore(context, source), allocate(context, [size], 'i32')];
    forRange(0, size, (at) => order.set(at, at));
    const exchange = (low: Value, high: Value): void => {
      const [first, second] = [order.get(low), order.get(high)];
      const [left, right] = (direction > 0 ? [first, second] : [second, first]).map((at) => keys.get(at));
      when(right.lt(left).or(right.eq(left).and(second.lt(first))), () => {
        order.set(low, second);
        order.set(high, first);
      });
    };
    const run = variable(i32(1));
    forRange(0, Math.ceil(Math.log2(Math.max(order.length, 1))), (merges) => {
      // The first pass of a merge compares mirror images, so every run ascends, and the size need be no power of two.
      const [stride, mask] = [run.get(), run.get().mul(2).sub(1)].map(variable);
      forRange(0, merges.add(1), () => {
        const bits = toU32(mask.get());
        forRange(0, size, (at) => {
          const partner = toI32(toU32(at).xor(bits));
          when(at.lt(partner).and(partner.lt(size)), () => exchange(at, partner));
        });
        stride.set(stride.get().div(2));
        mask.set(stride.get());
      });
      run.set(run.get().mul(2));
    });
    return readTensor(order, [size]);
  });
}

/** The sorted values are continuous where their order changes, so the comparisons are no concern of a gradient. */
function sort(direction: 1 | -1): Builtin {
  return ({ context, args: [source] }) => {
    const keys = mapTensor(source, (element) => (element.type === 'real' ? detached(element) : element));
    const order = sortedPositions(context, keys, direction);
    return tensor(source.dims, (at) => source.at(order.at(at)));
  };
}

export const SORTING = { sort_asc: sort(1), sort_desc: sort(-1) } satisfies Builtins;
