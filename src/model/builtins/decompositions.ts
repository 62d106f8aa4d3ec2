/** Factorisations, inverses and determinants: the matrix functions that need loops of their own. */

import { detached } from '../../ir/gradient/markers.ts';
import { abs, exp, forRange, i32, inverse, log, real, select, toReal, type Value, variable } from '../../ir/index.ts';
import { cholesky, solveLower } from '../../ir/linear-algebra.ts';
import type { Context } from '../lower/context.ts';
import { onceIfData } from '../lower/precompute.ts';
import { allocate, copyToStore, readTensor, reuse } from '../lower/storage.ts';
import { flatten, fromMatrix, fromVector, scalar, subtensor, type Tensor, tensor, transposed } from '../tensor.ts';
import type { Builtin, Builtins, Call } from './builtin.ts';
import { asMatrix, asVector, multiply, requireSquare } from './products.ts';
import { identityMatrix, reversed } from './shapes.ts';

/** Loose enough for f32, since a matrix that depends on parameters may be computed in it. */
const ASYMMETRY = 1e-4;

export function expectSymmetric(context: Context, matrix: Tensor, what: string): void {
  if (matrix.structure === 'symmetric') return;
  const [row, column] = context.environment.traversals.over(matrix.dims);
  const scale = abs(matrix.at(row, row))
    .add(abs(matrix.at(column, column)))
    .add(abs(matrix.at(row, column)));
  const matches = abs(matrix.at(row, column).sub(matrix.at(column, row))).le(scale.mul(ASYMMETRY));
  context.expect(matches, { cause: `${what} is not symmetric.` }, [row, column]);
}

export function choleskyFactor(context: Context, matrix: Tensor, what: string): Tensor {
  requireSquare({ context, name: 'a Cholesky factorisation' }, matrix);
  expectSymmetric(context, matrix, what);
  return onceIfData(context, [matrix], () => {
    const { factor, positiveDefinite } = cholesky(asMatrix(context, matrix));
    context.expect(positiveDefinite, { cause: `${what} is not positive definite.` });
    return fromMatrix(factor);
  });
}

/** Solves with a lower triangular matrix, for a vector or for each column of a matrix. */
function solveTriangular({ context, name }: Call, lower: Tensor, right: Tensor): Tensor {
  context.sameSize(requireSquare({ context, name }, lower), right.dims[0], `the arguments of ${name}`);
  return onceIfData(context, [lower, right], () => {
    const factor = asMatrix(context, reuse(context, lower, right.dims.length, 'sums'));
    const solve = (column: Tensor): Tensor => fromVector(solveLower(factor, asVector(context, column)));
    if (right.dims.length === 1) return solve(right);
    const store = allocate(context, right.dims);
    forRange(0, right.dims[1], (column) => {
      const solved = solve(subtensor(transposed(right), column));
      forRange(0, right.dims[0], (row) => store.set(flatten([row, column], right.dims), solved.at(row)));
    });
    return readTensor(store, right.dims);
  });
}

/** Gauss-Jordan elimination with partial pivoting, on the matrix with `right` beside it. */
export function eliminate(
  call: Call,
  matrix: Tensor,
  right: Tensor,
): { solution: Tensor; logDeterminant: Value; sign: Value } {
  const { context, name } = call;
  const size = context.sameSize(requireSquare(call, matrix), right.dims[0], `the arguments of ${name}`);
  const width = size.add(right.dims[1] ?? 1);
  const beside = (row: Value, column: Value): Value => right.at(...[row, column.sub(size)].slice(0, right.dims.length));
  const store = copyToStore(
    context,
    tensor([size, width], (row, column) => select(column.lt(size), matrix.at(row, column), beside(row, column))),
  );
  const place = (row: Value, column: Value): Value => flatten([row, column], [size, width]);
  const [logDeterminant, sign] = [0, 1].map(variable);
  forRange(0, size, (step) => {
    // The result is smooth where the choice of pivot changes, so a gradient need not know of it.
    const magnitude = (row: Value): Value => abs(detached(store.get(place(row, step))));
    const best = variable(step);
    forRange(step.add(1), size, (row) => {
      const isBetter = magnitude(row).gt(magnitude(best.get()));
      best.set(select(isBetter, row, best.get()));
    });
    const pivotRow = best.get();
    const pivot = store.get(place(pivotRow, step));
    logDeterminant.add(log(abs(pivot)));
    const side = select(detached(pivot).lt(0), -1, toReal(detached(pivot).gt(0)));
    sign.set(sign.get().mul(select(pivotRow.eq(step), side, side.neg())));
    forRange(step, width, (column) => {
      const [chosen, displaced] = [pivotRow, step].map((row) => store.get(place(row, column)));
      store.set(place(pivotRow, column), displaced);
      store.set(place(step, column), chosen.mul(inverse(select(pivot.eq(0), 1, pivot))));
    });
    forRange(0, size, (row) => {
      const multiple = select(row.eq(step), 0, store.get(place(row, step)));
      forRange(step, width, (column) =>
        store.add(place(row, column), multiple.mul(store.get(place(step, column))).neg()),
      );
    });
  });
  const reduced = readTensor(store, [size, width]);
  const solution = tensor(right.dims, (row, column = i32(0)) => reduced.at(row, size.add(column)));
  return { solution, logDeterminant: logDeterminant.get(), sign: sign.get() };
}

export function solve(call: Call, matrix: Tensor, right: Tensor): Tensor {
  return onceIfData(call.context, [matrix, right], () => {
    const { solution, sign } = eliminate(call, matrix, right);
    call.context.expect(sign.ne(0), { cause: `The matrix in ${call.name} is singular.` });
    return solution;
  });
}

const identityLike = ({ dims }: Tensor): Tensor => identityMatrix(dims[0]);

function determinant(finish: (logarithm: Value, sign: Value) => Value): Builtin {
  return (call) =>
    onceIfData(call.context, call.args, () => {
      const [matrix] = call.args;
      const { logDeterminant, sign } = eliminate(
        call,
        matrix,
        tensor([matrix.dims[0], 0], () => real(0)),
      );
      return scalar(finish(logDeterminant, sign));
    });
}

export const DECOMPOSITIONS = {
  cholesky_decompose: ({ context, args }) => choleskyFactor(context, args[0], 'The matrix in cholesky_decompose'),
  mdivide_left_tri_low: (call) => solveTriangular(call, call.args[0], call.args[1]),
  mdivide_right_tri_low(call) {
    const [left, lower] = call.args.map(transposed);
    // Reversing both axes of an upper triangular matrix makes it lower triangular.
    return transposed(reversed(solveTriangular(call, reversed(lower, 2), reversed(left, 1)), 1));
  },
  inverse: (call) => solve(call, call.args[0], identityLike(call.args[0])),
  inverse_spd(call) {
    const factor = choleskyFactor(call.context, call.args[0], 'The matrix in inverse_spd');
    const inverted = solveTriangular(call, factor, identityLike(factor));
    return { ...multiply(call.context, transposed(inverted), inverted), structure: 'symmetric' };
  },
  determinant: determinant((logarithm, sign) => exp(logarithm).mul(sign)),
  log_determinant: determinant((logarithm) => logarithm),
} satisfies Builtins;
