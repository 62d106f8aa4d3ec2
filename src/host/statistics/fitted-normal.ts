/** The normal distribution with the mean and covariance of some points, which come as a column for each coordinate. */

import { addMultiple, cholesky, dot, vectorOf } from '../../dense.ts';
import { momentsOf } from './moments.ts';
import { normalQuantile } from './normal-quantile.ts';

/** Beyond this the correlations cost more to estimate than they explain, and are left out. */
const MAX_DENSE_SIZE = 100;
const MIN_POINTS_PER_COORDINATE = 3;

export class FittedNormal {
  /** The log of the determinant of the covariance's factor. */
  readonly logVolume: number;
  private readonly moments: readonly { mean: number; sd: number }[];
  /** Of the correlations; absent where they are left out, or are singular. */
  private readonly factor: readonly Float64Array[] | undefined;

  constructor(columns: readonly Float64Array[]) {
    this.moments = columns.map((column) => momentsOf(column));
    if (columns.length <= Math.min(MAX_DENSE_SIZE, (columns[0]?.length ?? 0) / MIN_POINTS_PER_COORDINATE)) {
      const standard = this.standardized(columns);
      const lower = standard.map((row, at) =>
        Float64Array.from(standard, (column, other) => (other <= at ? dot(row, column) / (row.length - 1) : 0)),
      );
      const factor = cholesky(lower);
      if (factor.every((row, at) => row[at] > 0)) this.factor = factor;
    }
    this.logVolume = this.moments.reduce((sum, { sd }, at) => sum + Math.log(sd * (this.factor?.[at][at] ?? 1)), 0);
  }

  draw(count: number, uniform: () => number): Float64Array[] {
    const normals = this.moments.map(() => vectorOf(count, () => normalQuantile(uniform())));
    return this.moments.map(({ mean, sd }, at) => {
      const row = this.factor?.[at];
      const mixed = vectorOf(count, (point) => normals[at][point] * (row?.[at] ?? 1));
      for (let other = 0; row && other < at; other++) addMultiple(mixed, row[other], normals[other]);
      return vectorOf(count, (point) => mean + sd * mixed[point]);
    });
  }

  logDensities(columns: readonly Float64Array[]): Float64Array {
    const logs = new Float64Array(columns[0].length).fill(
      -this.logVolume - 0.5 * columns.length * Math.log(2 * Math.PI),
    );
    const solved = this.standardized(columns);
    for (const [at, column] of solved.entries()) {
      const row = this.factor?.[at];
      for (let other = 0; row && other < at; other++) addMultiple(column, -row[other], solved[other]);
      const pivot = row?.[at] ?? 1;
      for (let point = 0; point < logs.length; point++) {
        column[point] /= pivot;
        logs[point] -= 0.5 * column[point] ** 2;
      }
    }
    return logs;
  }

  private standardized(columns: readonly Float64Array[]): Float64Array[] {
    return this.moments.map(({ mean, sd }, at) =>
      vectorOf(columns[at].length, (point) => (columns[at][point] - mean) / sd),
    );
  }
}
