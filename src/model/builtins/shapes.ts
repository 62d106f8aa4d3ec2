/** The functions that measure, cut, repeat, join and reshape containers. None of them copies anything. */

import { coerce, type Elements, i32, max, min, real, select, toReal, type Value } from '../../ir/index.ts';
import type { Type } from '../../language/types.ts';
import { type Axis, narrow, rangeAxis, selected, singleAxis, wholeAxis } from '../lower/indexing.ts';
import { checkedSize } from '../lower/storage.ts';
import {
  asReals,
  filled,
  fromElements,
  lazySelect,
  scalar,
  selectTensor,
  sizeOf,
  stacked,
  type Tensor,
  tensor,
  toElements,
  transposed,
} from '../tensor.ts';
import type { Builtin, Builtins, Call } from './builtin.ts';

/** The arguments from `first` on, as sizes. */
function sizes({ context, name, args }: Call, first: number, end?: number): Value[] {
  return args.slice(first, end).map((arg) => checkedSize(context, arg.at(), `A size given to ${name}`));
}

/** A vector as a matrix of one column, a row vector as one of one row, and a scalar as one of one element. */
export function asTwoDimensional(source: Tensor, { base }: Type): Tensor {
  if (source.dims.length === 2) return source;
  if (source.dims.length === 0) return filled([1, 1], source.at());
  const column: Tensor = { dims: [source.dims[0], i32(1)], at: (row) => source.at(row) };
  return base === 'row_vector' ? transposed(column) : column;
}

/** Each axis gets an index, or a first index and a count, from the call's other arguments. */
function part(choose: (values: Value[], dims: readonly Value[]) => (Value[] | undefined)[]): Builtin {
  return (call) => {
    const { context, args } = call;
    const [source, ...others] = args;
    const name = `the argument of ${call.name}`;
    const values = others.map((other) => other.at());
    const axes = choose(values, source.dims).map((choice, at): Axis => {
      const size = source.dims[at];
      if (!choice) return wholeAxis(size);
      const [first, count] = choice;
      if (!count) return singleAxis(context, first, size, name);
      context.require(count.ge(0), { cause: `A size given to ${call.name} is negative.` });
      return rangeAxis(context, first, count, size, name);
    });
    return selected(source, narrow(source.dims.map(wholeAxis), axes));
  };
}

function joined({ context, name, type }: Call, parts: readonly Tensor[]): Tensor {
  const [first, second] = type.base === 'int' ? parts : parts.map(asReals);
  const [length, ...rest] = first.dims;
  for (const [axis, size] of rest.entries()) context.sameSize(size, second.dims[axis + 1], `the arguments of ${name}`);
  return tensor([length.add(second.dims[0]), ...rest], (at, ...others) =>
    lazySelect(
      at.lt(length),
      () => first.at(at, ...others),
      () => second.at(at.sub(length), ...others),
    ),
  );
}

function append(along: (source: Tensor) => Tensor): Builtin {
  return (call) => {
    const { args, types, type } = call;
    const asSequence = (arg: Tensor): Tensor => (arg.dims.length === 0 ? filled([1], arg.at()) : arg);
    if (type.base !== 'matrix') return joined(call, args.map(asSequence));
    const matrices = args.map((arg, at) => along(asTwoDimensional(arg, types[at])));
    return along(joined(call, matrices));
  };
}

/** Stan lists the elements of a matrix column by column, and those of an array row by row. */
function flattened({ args: [source], types, type }: Call): Tensor {
  const ordered = types[0].base === 'matrix' ? transposed(source) : source;
  const flat = tensor([sizeOf(source.dims)], toElements(ordered));
  return type.base === 'int' ? flat : asReals(flat);
}

const repeated: Builtin = (call) => filled(sizes(call, 1), toReal(call.args[0].at()));
const allEqual =
  (value: number): Builtin =>
  (call) =>
    filled(sizes(call, 0), real(value));

function diagonalMatrix(size: Value, element: (at: Value) => Value): Tensor {
  const at = (row: Value, column: Value): Value =>
    lazySelect(
      row.eq(column),
      () => element(row),
      () => real(0),
    );
  return { ...tensor([size, size], at), structure: 'symmetric' };
}

export const identityMatrix = (size: Value): Tensor => diagonalMatrix(size, () => real(1));

/** With its first `axes` axes running backwards. */
export const reversed = ({ dims, at }: Tensor, axes: number): Tensor =>
  tensor(dims, (...position) =>
    at(...position.map((each, axis) => (axis < axes ? dims[axis].sub(1).sub(each) : each))),
  );

export const SHAPES = {
  size: ({ args: [{ dims }], types }) => scalar(types[0].arrayDimensions > 0 ? dims[0] : sizeOf(dims)),
  num_elements: ({ args }) => scalar(sizeOf(args[0].dims)),
  rows: ({ args, types }) => scalar(asTwoDimensional(args[0], types[0]).dims[0]),
  cols: ({ args, types }) => scalar(asTwoDimensional(args[0], types[0]).dims[1]),
  dims: ({ args: [{ dims }] }) => (dims.length === 0 ? filled([0], i32(0)) : stacked(dims.map(scalar))),

  head: part(([count]) => [[i32(1), count]]),
  tail: part(([count], [size]) => [[size.sub(count).add(1), count]]),
  segment: part((range) => [range]),
  row: part((index) => [index]),
  col: part((index) => [undefined, index]),
  sub_col: part(([row, column, count]) => [[row, count], [column]]),
  sub_row: part(([row, column, count]) => [[row], [column, count]]),
  block: part(([row, column, rows, columns]) => [
    [row, rows],
    [column, columns],
  ]),
  diagonal: ({ args: [{ dims, at }] }) => tensor([min(dims[0], dims[1])], (k) => at(k, k)),
  reverse: ({ args }) => reversed(args[0], 1),
  transpose: ({ args: [source] }) =>
    source.dims.length === 1 || source.structure === 'symmetric' ? source : transposed(source),

  rep_array(call) {
    const [outer, [item]] = [sizes(call, 1), call.args];
    return { ...item, dims: [...outer, ...item.dims], at: (...position) => item.at(...position.slice(outer.length)) };
  },
  rep_vector: repeated,
  rep_row_vector: repeated,
  rep_matrix(call) {
    const [item] = call.args;
    if (item.dims.length === 0) return repeated(call);
    const columns = tensor([item.dims[0], ...sizes(call, 1)], (row) => item.at(row));
    return call.types[0].base === 'vector' ? columns : transposed(columns);
  },
  zeros_vector: allEqual(0),
  zeros_row_vector: allEqual(0),
  ones_vector: allEqual(1),
  ones_row_vector: allEqual(1),
  linspaced_vector(call) {
    const [[size], [low, high]] = [sizes(call, 0, 1), call.args.slice(1).map((end) => toReal(end.at()))];
    call.context.expect(low.le(high), { cause: 'The ends given to linspaced_vector are out of order.' });
    const step = high.sub(low).div(max(size.sub(1), 1));
    return tensor([size], (at) => select(at.eq(size.sub(1)), high, low.add(step.mul(at))));
  },
  identity_matrix: (call) => identityMatrix(sizes(call, 0)[0]),
  diag_matrix: ({ args: [source] }) => diagonalMatrix(source.dims[0], source.at),

  append_array: (call) => joined(call, call.args),
  append_row: append((source) => source),
  append_col: append(transposed),

  to_vector: flattened,
  to_row_vector: flattened,
  to_array_1d: flattened,
  to_array_2d: ({ args }) => args[0],
  to_matrix(call) {
    const { context, args, types } = call;
    const areColumns = types[0].base === 'vector' && types[0].arrayDimensions > 0;
    if (args.length === 1) return areColumns ? transposed(args[0]) : asReals(asTwoDimensional(args[0], types[0]));
    const [flat, dims] = [flattened(call), sizes(call, 1, 3)];
    context.sameSize(flat.dims[0], sizeOf(dims), 'the argument and the result of to_matrix');
    const elements: Elements = (at) => flat.at(coerce(at, 'i32'));
    const byColumns = transposed(fromElements(dims.toReversed(), elements));
    return args[3] ? selectTensor(args[3].at().ne(0), byColumns, fromElements(dims, elements)) : byColumns;
  },
} satisfies Builtins;
