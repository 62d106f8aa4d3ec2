/** The eigenvalues and eigenvectors of a symmetric matrix. */

import {
  abs,
  allOver,
  forRange,
  i32,
  inverse,
  maxOver,
  repeatUntil,
  type Store,
  select,
  sqrt,
  square,
  type Value,
} from '../../ir/index.ts';
import type { Builtins, Call } from '../builtins/builtin.ts';
import { expectSymmetric } from '../builtins/decompositions.ts';
import { requireSquare } from '../builtins/products.ts';
import { identityMatrix } from '../builtins/shapes.ts';
import { sortedPositions } from '../builtins/sorting.ts';
import { onceIfData } from '../lower/precompute.ts';
import { copyToStore, readTensor } from '../lower/storage.ts';
import { subtensor, type Tensor, tensor } from '../tensor.ts';

/** Jacobi's method converges quadratically: ten sweeps are enough at any practical size. */
const MAX_SWEEPS = 30;

/** Cyclic Jacobi rotations. The result has the eigenvalues, ascending, in its first row, and their vectors below. */
function eigensystem(call: Call): Tensor {
  const { context, name, args } = call;
  const size = requireSquare(call, args[0]);
  expectSymmetric(context, args[0], `The matrix in ${name}`);
  return onceIfData(context, args, () => {
    const dims = [size, size];
    const [matrix, vectors] = [args[0], identityMatrix(args[0].dims[0])].map((start) => copyToStore(context, start));
    repeatUntil(MAX_SWEEPS, () => {
      forRange(0, size, (p) => forRange(p.add(1), size, (q) => rotate(matrix, vectors, size, p, q)));
      const { at } = readTensor(matrix, dims);
      const negligible = maxOver(0, size, (k) => abs(at(k, k))).mul(Number.EPSILON / 16);
      return allOver(0, size, (row) => allOver(0, row, (column) => abs(at(row, column)).le(negligible)));
    });
    const [values, rotation] = [matrix, vectors].map((store) => readTensor(store, dims));
    const order = sortedPositions(
      context,
      tensor([size], (k) => values.at(k, k)),
      1,
    ).at;
    return tensor([size.add(1), size], (row, k) =>
      select(row.eq(0), values.at(order(k), order(k)), rotation.at(row.sub(1), order(k))),
    );
  });
}

/** The rotation in the plane of p and q that clears that element of the matrix. */
function rotate(matrix: Store, vectors: Store, size: Value, p: Value, q: Value): void {
  const place = (row: Value, column: Value): Value => row.mul(size).add(column);
  const twice = matrix.get(place(p, q)).mul(2);
  const gap = matrix.get(place(q, q)).sub(matrix.get(place(p, p)));
  const spread = abs(gap).add(sqrt(square(gap).add(square(twice))));
  const tangent = select(gap.lt(0), twice.neg(), twice).div(select(spread.gt(0), spread, 1));
  const cosine = inverse(sqrt(square(tangent).add(1)));
  const sine = tangent.mul(cosine);
  const turn = (store: Store, position: (line: Value, k: Value) => Value): void =>
    forRange(0, size, (k) => {
      const [first, second] = [p, q].map((line) => store.get(position(line, k)));
      store.set(position(p, k), first.mul(cosine).sub(second.mul(sine)));
      store.set(position(q, k), first.mul(sine).add(second.mul(cosine)));
    });
  turn(matrix, place);
  for (const store of [matrix, vectors]) turn(store, (column, row) => place(row, column));
  for (const position of [place(p, q), place(q, p)]) matrix.set(position, 0);
}

export const EIGEN = {
  eigenvalues_sym: (call) => subtensor(eigensystem(call), i32(0)),
  eigenvectors_sym(call) {
    const { at } = eigensystem(call);
    return tensor(call.args[0].dims, (row, column) => at(row.add(1), column));
  },
} satisfies Builtins;
