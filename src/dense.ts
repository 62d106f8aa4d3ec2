/** Dense linear algebra on the host, in f64. */

export function dot(first: Float64Array, second: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += first[at] * second[at];
  return sum;
}

/** The rows of the lower triangular factor. They hold NaN if the matrix is not positive definite. */
export function cholesky(symmetric: readonly Float64Array[]): Float64Array[] {
  const factor = symmetric.map(() => new Float64Array(symmetric.length));
  for (const [row, entries] of factor.entries()) {
    for (let column = 0; column <= row; column++) {
      const rest = symmetric[row][column] - dot(entries, factor[column]);
      entries[column] = column === row ? Math.sqrt(rest) : rest / factor[column][column];
    }
  }
  return factor;
}
