/** Maps between free coordinates and one ordered vector, simplex, correlation matrix or the like. */

import {
  coerce,
  type Elements,
  exp,
  forRange,
  i32,
  inverse,
  localArray,
  log,
  max,
  min,
  real,
  select,
  sqrt,
  square,
  sumOver,
  toReal,
  type Value,
  variable,
} from '../../ir/index.ts';
import { cholesky, type Matrix, packedRow } from '../../ir/linear-algebra.ts';
import { atanh, log1pExp, logSumExpOver, tanh } from '../../ir/special/index.ts';
import type { Structure } from '../../language/ast.ts';
import { STRUCTURES } from '../../language/syntax.ts';
import { elementCount } from '../../shapes.ts';
import { along, alongBoth, type Shape, type StructureTransform, type Write } from './lines.ts';

/** At zero, a number whose exponential underflows, but which is far from -HUGE. */
export const flooredLog = (x: Value): Value => max(log(x), Math.log(Number.MIN_VALUE));

function ordering(positive: boolean): StructureTransform {
  return {
    freeSize: ({ rows }) => rows,
    constrain(free, write, { rows }) {
      const first = positive ? 0 : Math.min(1, rows);
      const latest = variable(first ? free(0) : 0);
      if (first) write(i32(0), free(0));
      forRange(first, rows, (k) => {
        latest.add(exp(free(k)));
        write(k, latest.get());
      });
      return sumOver(first, rows, free);
    },
    unconstrain(value, write, { rows }) {
      const start = positive ? log(value(0)) : value(0);
      forRange(0, rows, (k) => write(k, select(k.eq(0), start, log(value(k).sub(value(k.sub(1)))))));
    },
  };
}

/** A reflection that takes size - 1 coordinates to `size` that sum to zero, and keeps all distances. */
function centred(free: Elements, size: number): (position: Value) => Value {
  const [sum, root] = [sumOver(0, size - 1, free), Math.sqrt(size)];
  return (k) => select(k.lt(size - 1), free(k).sub(sum.mul(1 / (size + root))), sum.mul(-1 / root));
}

function uncentre(value: Elements, write: Write, size: number): void {
  const mean = sumOver(0, size, value).mul(1 / size);
  const shift = mean.add(
    value(size - 1)
      .sub(mean)
      .mul(1 / (Math.sqrt(size) + 1)),
  );
  forRange(0, size - 1, (k) => write(k, value(k).sub(shift)));
}

/** Writes the logs of a simplex, from a vector that sums to zero. Returns the log Jacobian. */
export function logSoftmax(element: (position: Value) => Value, write: Write, size: number): Value {
  const normaliser = logSumExpOver(0, size, element);
  forRange(0, size, (k) => write(k, element(k).sub(normaliser)));
  return normaliser.mul(-size).add(0.5 * Math.log(size));
}

/** How many elements of a triangle, with or without its diagonal, lie above a row. */
function above(row: Value, columns: number, withDiagonal: boolean): Value {
  if (!withDiagonal) return packedRow(row.sub(1));
  const excess = max(row.sub(columns), 0);
  return packedRow(row.sub(excess)).add(excess.mul(columns));
}

const matrixOf = (value: Elements, shape: Shape): Matrix => ({
  ...shape,
  at: (row, column) => value(i32(shape.columns).mul(row).add(column)),
});

const covarianceFactor: StructureTransform = {
  freeSize: ({ rows, columns }) => (rows < columns ? -1 : (columns * (columns + 1)) / 2 + (rows - columns) * columns),
  constrain(free, write, { rows, columns }) {
    const freeAt = (row: Value, column: Value): Value => free(above(row, columns, true).add(column));
    forRange(0, rows, (row) =>
      forRange(0, columns, (column) => {
        const element = select(column.eq(row), exp(freeAt(row, row)), select(column.lt(row), freeAt(row, column), 0));
        write(row.mul(columns).add(column), element);
      }),
    );
    return sumOver(0, columns, (k) => freeAt(k, k));
  },
  unconstrain(value, write, shape) {
    const { rows, columns, at } = matrixOf(value, shape);
    forRange(0, rows, (row) =>
      forRange(0, min(row.add(1), columns), (column) =>
        write(above(row, columns, true).add(column), select(column.eq(row), log(at(row, row)), at(row, column))),
      ),
    );
  },
};

/** The free coordinates are the inverse tanh of partial correlations (Lewandowski, Kurowicka and Joe 2009). */
const correlationFactor: StructureTransform = {
  freeSize: ({ rows }) => (rows * (rows - 1)) / 2,
  constrain(free, write, { rows }) {
    const freeAt = (row: Value, column: Value): Value => free(above(row, rows, false).add(column));
    // log(1 - tanh²(u)), in a form that neither cancels nor overflows.
    const logShrink = (u: Value): Value =>
      u
        .add(Math.LN2)
        .sub(log1pExp(u.mul(2)))
        .mul(2);
    forRange(0, rows, (row) => {
      const logLeft = variable(0);
      forRange(0, rows, (column) => {
        const share = select(column.lt(row), tanh(freeAt(row, column)), toReal(column.eq(row)));
        write(row.mul(rows).add(column), share.mul(exp(logLeft.get().mul(0.5))));
        logLeft.add(select(column.lt(row), logShrink(freeAt(row, column)), 0));
      });
    });
    // Each coordinate also shrinks, by the root, those after it in its row.
    const weight = (row: Value, column: Value): Value => row.sub(column).add(1).mul(0.5);
    return sumOver(1, rows, (row) => sumOver(0, row, (k) => logShrink(freeAt(row, k)).mul(weight(row, k))));
  },
  unconstrain(value, write, shape) {
    const { rows, at } = matrixOf(value, shape);
    forRange(1, rows, (row) =>
      forRange(0, row, (column) => {
        const left = sumOver(column, row.add(1), (k) => square(at(row, k)));
        write(above(row, rows, false).add(column), atanh(at(row, column).div(sqrt(left))));
      }),
    );
  },
};

/** A factor times its transpose. The Jacobian has each diagonal element to the power of the free elements it scales. */
function squareOf(factor: StructureTransform, freeDiagonal: boolean): StructureTransform {
  return {
    freeSize: factor.freeSize,
    constrain(free, write, shape) {
      const { rows } = shape;
      const store = localArray(rows * rows);
      const logJacobian = factor.constrain(free, (position, value) => store.set(position, value), shape);
      const { at } = matrixOf(store.snapshot(), shape);
      forRange(0, rows, (row) =>
        forRange(0, rows, (column) => {
          const element = sumOver(0, rows, (k) => at(row, k).mul(at(column, k)));
          write(row.mul(rows).add(column), freeDiagonal ? element : select(row.eq(column), 1, element));
        }),
      );
      const powers = sumOver(0, rows, (k) => log(at(k, k)).mul(i32(freeDiagonal ? rows : rows - 1).sub(k)));
      return logJacobian.add(powers).add(freeDiagonal ? rows * Math.LN2 : 0);
    },
    unconstrain(value, write, shape) {
      const { at } = cholesky(matrixOf(value, shape)).factor;
      const flat: Elements = (position) => {
        const offset = coerce(position, 'i32');
        return at(offset.div(shape.rows), offset.rem(shape.rows));
      };
      factor.unconstrain(flat, write, shape);
    },
  };
}

const zeroSum: StructureTransform = {
  freeSize: ({ rows }) => rows - 1,
  constrain(free, write, { rows }) {
    const element = centred(free, rows);
    forRange(0, rows, (k) => write(k, element(k)));
    return real(0);
  },
  unconstrain: (value, write, { rows }) => uncentre(value, write, rows),
};

/** The softmax of a centred vector treats all elements alike, which suits a diagonal metric. */
const simplex: StructureTransform = {
  freeSize: ({ rows }) => rows - 1,
  writesLogs: true,
  constrain: (free, write, { rows }) => logSoftmax(centred(free, rows), write, rows),
  // Every coordinate takes in the mean of the logs, so one element that has underflowed must not swamp it.
  unconstrain: (value, write, { rows }) => uncentre((k) => flooredLog(value(k)), write, rows),
};

export const STRUCTURE_TRANSFORMS: Readonly<Record<Structure, StructureTransform>> = {
  ordered: ordering(false),
  positive_ordered: ordering(true),
  sum_to_zero_vector: zeroSum,
  sum_to_zero_matrix: alongBoth(zeroSum),
  simplex,
  row_stochastic_matrix: along('rows', simplex),
  column_stochastic_matrix: along('columns', simplex),
  // As in Stan, the length of the free vector gets a normal density, which leaves its direction uniform.
  unit_vector: {
    freeSize: ({ rows }) => rows || -1,
    constrain(free, write, { rows }) {
      const squares = sumOver(0, rows, (k) => square(free(k)));
      forRange(0, rows, (k) => write(k, free(k).mul(inverse(sqrt(squares)))));
      return squares.mul(-0.5);
    },
    unconstrain: (value, write, { rows }) => forRange(0, rows, (k) => write(k, value(k))),
  },
  cholesky_factor_cov: covarianceFactor,
  cholesky_factor_corr: correlationFactor,
  cov_matrix: squareOf(covarianceFactor, true),
  corr_matrix: squareOf(correlationFactor, false),
};

/** How a parameter divides into vectors or matrices. */
export function layoutOf(
  kind: Structure,
  dims: readonly number[],
): { shape: Shape; count: number; size: number; freeSize: number } {
  const { freeSize } = STRUCTURE_TRANSFORMS[kind];
  const rank = STRUCTURES[kind] === 'matrix' ? 2 : 1;
  const [rows, columns = 1] = dims.slice(-rank);
  const shape = { rows, columns };
  return { shape, count: elementCount(dims.slice(0, -rank)), size: rows * columns, freeSize: freeSize(shape) };
}

export function freeSizeOfStructure(kind: Structure, dims: readonly number[]): number | undefined {
  const { count, freeSize } = layoutOf(kind, dims);
  return freeSize < 0 ? undefined : count * freeSize;
}
