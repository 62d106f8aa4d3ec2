/** Products of matrices and vectors, as lazy sums. */

import { coerce, min, select, sumOver, toReal, type Value } from '../../ir/index.ts';
import type { Matrix, Vector } from '../../ir/linear-algebra.ts';
import type { Context } from '../lower/context.ts';
import { reuse } from '../lower/storage.ts';
import { broadcastAt, scalar, type Tensor, tensor, transposed } from '../tensor.ts';
import type { Builtin, Builtins, Call } from './builtin.ts';
import { asTwoDimensional } from './shapes.ts';

export function constantSize(context: Context, size: Value): number {
  const { constant } = context.settle(size);
  if (constant !== undefined) return constant;
  throw context.error(
    'unsupported',
    'The sizes here must be fixed by the data, and be the same on every iteration of a loop.',
  );
}

export function asVector(context: Context, { dims, at }: Tensor): Vector {
  return { size: constantSize(context, dims[0]), at: (position) => at(coerce(position, 'i32')) };
}

export function asMatrix(context: Context, { dims, at }: Tensor): Matrix {
  const [rows, columns] = dims.map((size) => constantSize(context, size));
  return { rows, columns, at: (row, column) => at(coerce(row, 'i32'), coerce(column, 'i32')) };
}

/** Sums over the last axis of `left` and the first of `right`. */
export function multiply(context: Context, left: Tensor, right: Tensor): Tensor {
  const [rows, columns] = [left.dims.slice(0, -1), right.dims.slice(1)];
  const inner = context.sameSize(left.dims[rows.length], right.dims[0], 'the factors of a product');
  // A size that is not known may be large.
  const usesFor = ([size]: Value[]): number => (size ? (size.constant ?? 2) : 1);
  const [first, second] = [
    reuse(context, left, usesFor(columns), 'sums'),
    reuse(context, right, usesFor(rows), 'sums'),
  ];
  return tensor([...rows, ...columns], (...position) =>
    sumOver(0, inner, (k) =>
      first.at(...position.slice(0, rows.length), k).mul(second.at(k, ...position.slice(rows.length))),
    ),
  );
}

const symmetric = (source: Tensor): Tensor => ({ ...source, structure: 'symmetric' });
const symmetricLike = (source: Tensor, result: Tensor): Tensor =>
  source.structure === 'symmetric' ? symmetric(result) : result;

function timesOwnTranspose(context: Context, source: Tensor): Tensor {
  const shared = reuse(context, source, 2, 'sums');
  return symmetric(multiply(context, shared, transposed(shared)));
}

export function requireSquare({ context, name }: Pick<Call, 'context' | 'name'>, { dims }: Tensor): Value {
  return context.sameSize(dims[0], dims[1], `the rows and columns of the matrix in ${name}`);
}

/** Multiplies the rows (axis 0) or the columns (axis 1) by the elements of a vector. */
function scaled({ context, name }: Call, matrix: Tensor, scales: Tensor, axis: number): Tensor {
  context.sameSize(matrix.dims[axis], scales.dims[0], `the arguments of ${name}`);
  return tensor(matrix.dims, (...position) => matrix.at(...position).mul(scales.at(position[axis])));
}

function dotProducts(along: (source: Tensor) => Tensor): Builtin {
  return ({ context, name, args, types }) => {
    const [left, right = left] = args.map((arg, at) => along(asTwoDimensional(arg, types[at])));
    const [rows, columns] = context.commonDims([left, right], `the arguments of ${name}`);
    return tensor([rows], (row) => sumOver(0, columns, (k) => left.at(row, k).mul(right.at(row, k))));
  };
}

export const PRODUCTS = {
  crossprod: ({ context, args }) => timesOwnTranspose(context, transposed(args[0])),
  tcrossprod: ({ context, args }) => timesOwnTranspose(context, args[0]),
  multiply_lower_tri_self_transpose({ context, args: [{ dims, at }] }) {
    const lower = tensor(dims, (row, column) => select(column.le(row), at(row, column), 0));
    return timesOwnTranspose(context, lower);
  },
  trace: ({ args: [{ dims, at }] }) => scalar(sumOver(0, min(dims[0], dims[1]), (k) => at(k, k))),
  diag_pre_multiply: (call) => scaled(call, call.args[1], call.args[0], 0),
  diag_post_multiply: (call) => scaled(call, call.args[0], call.args[1], 1),
  quad_form_diag(call) {
    const [matrix, scales] = call.args;
    return symmetricLike(matrix, scaled(call, scaled(call, matrix, scales, 0), scales, 1));
  },
  add_diag({ context, name, args: [matrix, amounts] }) {
    if (amounts.dims[0])
      context.sameSize(min(matrix.dims[0], matrix.dims[1]), amounts.dims[0], `the arguments of ${name}`);
    const added = (row: Value, column: Value): Value => select(row.eq(column), toReal(broadcastAt(amounts, [row])), 0);
    return symmetricLike(
      matrix,
      tensor(matrix.dims, (row, column) => matrix.at(row, column).add(added(row, column))),
    );
  },
  quad_form({ context, args: [matrix, sides] }) {
    const shared = reuse(context, sides, 2, 'sums');
    return multiply(context, transposed(shared), multiply(context, matrix, shared));
  },
  rows_dot_self: dotProducts((source) => source),
  rows_dot_product: dotProducts((source) => source),
  columns_dot_self: dotProducts(transposed),
  columns_dot_product: dotProducts(transposed),
} satisfies Builtins;
