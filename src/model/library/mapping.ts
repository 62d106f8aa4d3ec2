/** Stan's functions for parallel work, as plain calls and loops: here it is the chains that run side by side. */

import { forRange, i32, localArray, real, select, substitute, sumOver, variable } from '../../ir/index.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { isSharedData } from '../lower/known.ts';
import { NOT_PURE } from '../lower/pure-loop.ts';
import { repeat } from '../lower/stateful-loop.ts';
import { allocate, readTensor } from '../lower/storage.ts';
import { scalar, subtensor } from '../tensor.ts';
import { callbackOf } from './callback.ts';

const reduceSum: Builtin = (call) => {
  const { context, name } = call;
  const [items, grainSize, ...shared] = call.args;
  context.expect(grainSize.at().gt(0), { cause: `The grain size of ${name} must be positive.` });
  const [count] = items.dims;
  if (count.constant === 0) return scalar(real(0));
  const sum = context.under(count.gt(0), () => callbackOf(call)(items, scalar(i32(1)), scalar(count), ...shared));
  return scalar(select(count.gt(0), sum.at(), 0));
};

/** The results of the shards, one after another. */
const mapRect: Builtin = (call) => {
  const { context, name } = call;
  const [shared, ...sharded] = call.args;
  const [count] = sharded[0].dims;
  for (const { dims } of sharded) context.sameSize(count, dims[0], `the arrays given to ${name}`);
  if (context.pureIndices.length > 0) throw NOT_PURE;
  const filled = variable(i32(0));
  let joined = { store: localArray(0), size: i32(0) };
  repeat(context, count, (shard) => {
    const { dims, at } = callbackOf(call)(shared, ...sharded.map((each) => subtensor(each, shard)));
    if (!isSharedData(dims[0]))
      throw context.error('unsupported', `The data must fix the size of each result in ${name}.`);
    const size = context.settle(sumOver(0, count, (other) => substitute(dims[0], shard, other)));
    const [store, start] = [allocate(context, [size]), filled.get()];
    forRange(0, dims[0], (position) => store.set(start.add(position), at(position)));
    filled.add(dims[0]);
    joined = { store, size };
  });
  return readTensor(joined.store, [joined.size]);
};

export const MAPPING = { map_rect: mapRect, reduce_sum: reduceSum, reduce_sum_static: reduceSum } satisfies Builtins;
