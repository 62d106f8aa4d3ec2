/** The rarer ways to make a container. */

import { i32, inverse, max, min, select, toI32, toReal, type Value } from '../../ir/index.ts';
import type { Builtin, Builtins, Call } from '../builtins/builtin.ts';
import { requireSquare } from '../builtins/products.ts';
import { SHAPES } from '../builtins/shapes.ts';
import { checkedSize } from '../lower/storage.ts';
import { filled, tensor, transposed } from '../tensor.ts';

const sizeIn = ({ context, name, args }: Call): Value =>
  checkedSize(context, args[0].at(), `The size given to ${name}`);

const integers =
  (value: number): Builtin =>
  (call) =>
    filled([sizeIn(call)], i32(value));

const oneHot: Builtin = (call) => {
  const { context, name, args, type } = call;
  const [size, hot] = [sizeIn(call), args[1].at()];
  context.require(hot.ge(1).and(hot.le(size)), { cause: `The index given to ${name} is out of range.` });
  return tensor([size], (at) => (type.base === 'int' ? toI32 : toReal)(at.add(1).eq(hot)));
};

export const CONSTRUCTORS = {
  zeros_array: SHAPES.zeros_vector,
  ones_array: SHAPES.ones_vector,
  zeros_int_array: integers(0),
  ones_int_array: integers(1),
  one_hot_vector: oneHot,
  one_hot_row_vector: oneHot,
  one_hot_array: oneHot,
  one_hot_int_array: oneHot,
  linspaced_array: SHAPES.linspaced_vector,
  linspaced_row_vector: SHAPES.linspaced_vector,
  /** As in Stan, the spacing is even: the last element may fall short, and values repeat if there are too few. */
  linspaced_int_array(call) {
    const [size, low, high] = [sizeIn(call), ...call.args.slice(1).map((end) => end.at())];
    call.context.expect(low.le(high), { cause: `The ends given to ${call.name} are out of order.` });
    const span = high.sub(low);
    const [stride, repeats] = [span.div(max(size.sub(1), 1)), size.add(span).div(span.add(1))];
    return tensor([size], (at) =>
      select(size.eq(1), high, low.add(select(stride.gt(0), at.mul(stride), at.div(repeats)))),
    );
  },
  uniform_simplex(call) {
    const size = sizeIn(call);
    call.context.expect(size.gt(0), { cause: `The size given to ${call.name} must be positive.` });
    return { ...filled([size], inverse(toReal(size))), structure: 'simplex' };
  },
  to_vector_array: ({ args }) => transposed(args[0]),
  to_row_vector_array: ({ args: [{ dims, at }] }) => ({ dims, at }),
  symmetrize_from_lower_tri(call) {
    const [{ dims, at }] = call.args;
    requireSquare(call, call.args[0]);
    return { ...tensor(dims, (row, column) => at(max(row, column), min(row, column))), structure: 'symmetric' };
  },
} satisfies Builtins;
