/** The Cholesky factor of a correlation matrix whose density is a power of its determinant (Lewandowski, Kurowicka and Joe 2009). */

import {
  coerce,
  forRange,
  i32,
  localArray,
  log,
  select,
  sqrt,
  square,
  sumOver,
  type Value,
  variable,
} from '../../ir/index.ts';
import type { Matrix } from '../../ir/linear-algebra.ts';
import { logRising } from '../../ir/special/index.ts';
import { defineMultivariate } from '../define-multivariate.ts';
import type { Multivariate } from '../distribution.ts';
import { aboveZero, drawGamma } from '../draws/gamma.ts';

/** Scaled by a chi variate of twice this many degrees of freedom, a row is independent normals left of the diagonal. */
const shapeOfRow = (eta: Value, size: number, row: Value): Value =>
  eta.add(
    i32(size - 1)
      .sub(row)
      .mul(0.5),
  );

export const lkjCorrCholesky: Multivariate<Matrix, readonly [Value]> = defineMultivariate({
  variate: 'cholesky_factor_corr[K, K]',
  arguments: { eta: 'positive' },
  logDensity({ rows, at }, [eta]) {
    const normaliser = sumOver(1, rows, (row) =>
      logRising(shapeOfRow(eta, rows, row), row.mul(0.5)).sub(row.mul(0.5 * Math.log(Math.PI))),
    );
    return normaliser.add(
      sumOver(1, rows, (row) =>
        shapeOfRow(eta, rows, row)
          .sub(1)
          .mul(2)
          .mul(log(at(row, row))),
      ),
    );
  },
  draw(random, [eta], extent) {
    const size = extent?.constant;
    if (size === undefined) throw new TypeError('an LKJ draw needs a constant size');
    const entries = localArray(size * size);
    forRange(0, size, (row) => {
      const diagonal = sqrt(aboveZero(drawGamma(random, shapeOfRow(eta, size, row)).mul(2)));
      const squares = variable(0);
      forRange(0, size, (column) => {
        const entry = select(column.lt(row), random.normal(), select(column.eq(row), diagonal, 0));
        entries.set(row.mul(size).add(column), entry);
        squares.add(square(entry));
      });
      const length = sqrt(squares.get());
      forRange(row.mul(size), row.mul(size).add(size), (k) => entries.set(k, entries.get(k).div(length)));
    });
    const drawn = entries.snapshot();
    return { rows: size, columns: size, at: (row, column) => drawn(coerce(row, 'i32').mul(size).add(column)) };
  },
});
