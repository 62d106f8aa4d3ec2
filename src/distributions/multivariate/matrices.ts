/** Small matrix operations that the rare multivariate distributions share. */

import { coerce, forRange, localArray, type Operand, real, sumOver, type Value, variable } from '../../ir/index.ts';
import { LARGEST_UNROLLED, type Matrix, solveLower, type Vector } from '../../ir/linear-algebra.ts';
import { squaredLength } from './multi-normal.ts';

export const transpose = ({ rows, columns, at }: Matrix): Matrix => ({
  rows: columns,
  columns: rows,
  at: (row, column) => at(column, row),
});

export const rowOf = ({ columns, at }: Matrix, row: Operand): Vector => ({
  size: columns,
  at: (column) => at(row, column),
});

export const columnOf = (matrix: Matrix, column: Operand): Vector => rowOf(transpose(matrix), column);

/** Computes a matrix once, and stores it. `rowAt` may emit statements. */
export function fromRows(rows: number, columns: number, rowAt: (row: Value) => Vector['at']): Matrix {
  const store = localArray(rows * columns);
  forRange(0, rows, (row) => {
    const at = rowAt(row);
    forRange(0, columns, (column) => store.set(row.mul(columns).add(column), at(column)));
  });
  const stored = store.snapshot();
  return { rows, columns, at: (row, column) => stored(coerce(row, 'i32').mul(columns).add(column)) };
}

export function timesOwnTranspose({ rows, columns, at }: Matrix): Matrix {
  return { rows, columns: rows, at: (row, other) => sumOver(0, columns, (k) => at(row, k).mul(at(other, k))) };
}

/** The sum over the columns of `right` of their weights, times their squared lengths once solved with `lower`. */
export function sumOfSolves(lower: Matrix, right: Matrix, weights: Vector['at'] = () => real(1)): Value {
  const term = (k: Value): Value => squaredLength(solveLower(lower, columnOf(right, k))).mul(weights(k));
  if (lower.rows <= LARGEST_UNROLLED) return sumOver(0, right.columns, term);
  const sum = variable(0);
  forRange(0, right.columns, (k) => sum.add(term(k)));
  return sum.get();
}
