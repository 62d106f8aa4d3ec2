/** Stan's functions for parallel work, as plain calls and loops: here it is the chains that run side by side. */

import { i32, real, select } from '../../ir/index.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { scalar } from '../tensor.ts';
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

export const MAPPING = { reduce_sum: reduceSum, reduce_sum_static: reduceSum } satisfies Builtins;
