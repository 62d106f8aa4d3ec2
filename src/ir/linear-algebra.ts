/**
 * Cholesky factors and triangular solves. Up to `LARGEST_UNROLLED` rows the results are pure values, which can be
 * staged, hoisted and used in a reduction; larger ones are computed by loops over local arrays, which emits statements.
 */

import { inverse, max, select, sqrt, square, total } from './elementary.ts';
import { type Elements, localArray } from './memory.ts';
import { allOver, sumOver } from './reduce.ts';
import { forRange } from './trace.ts';
import { coerce, i32, type Operand, real, type Value } from './value.ts';

export interface Vector {
  readonly size: number;
  readonly at: Elements;
}

/** Rows and columns count from 0. */
export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  at(row: Operand, column: Operand): Value;
}

/** A factor of this size takes about 150 operations. */
export const LARGEST_UNROLLED = 6;

/** Where a row of a lower triangle starts, if it is packed row by row with its diagonal. */
export const packedRow = (row: Value): Value => row.mul(row.add(1)).div(2);

/** The same for an upper triangle, whose first row has this width. */
export const packedUpperRow = (row: Value, width: number): Value => row.mul(i32(2 * width + 1).sub(row)).div(2);

/** An array that is being filled, with the loops that suit it. */
interface Scratch {
  loop(from: Operand, to: Operand, body: (index: Value) => void): void;
  sum(from: Operand, to: Operand, body: (index: Value) => Value): Value;
  set(position: Value, value: Value): void;
  /** The contents so far. Use them before the next `set`. */
  contents(): Elements;
}

function unrolledScratch(length: number): Scratch {
  const values = Array.from({ length }, () => real(0));
  const known = (operand: Operand): number => coerce(operand, 'i32').constant ?? -1;
  const counters = (from: Operand, to: Operand): Value[] =>
    Array.from({ length: known(to) - known(from) }, (_, iteration) => i32(known(from) + iteration));
  return {
    loop: (from, to, body) => counters(from, to).forEach(body),
    sum: (from, to, body) => total(counters(from, to).map(body)),
    set(position, value) {
      values[known(position)] = value;
    },
    contents: () => (position) =>
      values[known(position)] ??
      values.reduce((found, value, at) => select(coerce(position, 'i32').eq(at), value, found), real(0)),
  };
}

function storedScratch(length: number): Scratch {
  const store = localArray(length);
  return { loop: forRange, sum: sumOver, set: (at, value) => store.set(at, value), contents: () => store.snapshot() };
}

const scratchFor = (rows: number, length: number): Scratch =>
  (rows <= LARGEST_UNROLLED ? unrolledScratch : storedScratch)(length);

interface Cholesky {
  /** Lower triangular, with zeros above the diagonal. */
  readonly factor: Matrix;
  /** Where this is false, the factor is finite but means nothing. */
  readonly positiveDefinite: Value;
}

/** Reads the lower triangle only. */
export function cholesky(matrix: Matrix): Cholesky {
  const size = matrix.rows;
  const { loop, sum, set, contents } = scratchFor(size, (size * (size + 1)) / 2);
  const packed = (row: Value, column: Operand): Value => packedRow(row).add(column);
  const remainder = (row: Value, column: Value): Value => {
    const done = contents();
    const explained = sum(0, column, (k) =>
      row === column ? square(done(packed(row, k))) : done(packed(row, k)).mul(done(packed(column, k))),
    );
    return coerce(matrix.at(row, column), 'real').sub(explained);
  };
  loop(0, size, (column) => {
    set(packed(column, column), sqrt(remainder(column, column)));
    loop(column.add(1), size, (row) => {
      const pivot = contents()(packed(column, column));
      set(packed(row, column), remainder(row, column).mul(select(pivot.gt(0), inverse(pivot), 0)));
    });
  });
  const entries = contents();
  const at = (row: Operand, column: Operand): Value => {
    const line = coerce(row, 'i32');
    return select(line.ge(column), entries(packed(max(line, column), column)), 0);
  };
  return { factor: { rows: size, columns: size, at }, positiveDefinite: allOver(0, size, (k) => at(k, k).gt(0)) };
}

/** The x for which `lower` x = `right`. */
export function solveLower(lower: Matrix, right: Vector): Vector {
  const { size } = right;
  const { loop, sum, set, contents } = scratchFor(size, size);
  loop(0, size, (row) => {
    const solved = contents();
    const known = sum(0, row, (column) => lower.at(row, column).mul(solved(column)));
    set(
      row,
      right
        .at(row)
        .sub(known)
        .mul(inverse(lower.at(row, row))),
    );
  });
  return { size, at: contents() };
}

/** The x for which the transpose of `lower`, times x, is `right`. */
export function solveLowerTransposed(lower: Matrix, right: Vector): Vector {
  // Read from the far corner, the transpose is lower triangular too.
  const flip = (position: Operand): Value => i32(right.size - 1).sub(position);
  const reversed = ({ size, at }: Vector): Vector => ({ size, at: (position) => at(flip(position)) });
  return reversed(solveLower({ ...lower, at: (row, column) => lower.at(flip(column), flip(row)) }, reversed(right)));
}

/** `lower` times the vector, as pure values. What lies above the diagonal is not read. */
export function multiplyLower(lower: Matrix, { size, at }: Vector): Vector {
  return {
    size,
    at: (row) => sumOver(0, coerce(row, 'i32').add(1), (column) => lower.at(row, column).mul(at(column))),
  };
}
