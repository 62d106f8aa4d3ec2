/** Plain arithmetic for expected values, which shares no code with the product. */

export const sum = (values: ArrayLike<number>) => Array.from(values).reduce((total, x) => total + x, 0);
export const mean = (values: ArrayLike<number>) => sum(values) / values.length;

export function logAbsDeterminant(matrix: number[][]) {
  const rows = matrix.map((row) => [...row]);
  let logarithm = 0;
  for (let k = 0; k < rows.length; k++) {
    rows.push(...rows.splice(k).sort((a, b) => Math.abs(b[k]) - Math.abs(a[k])));
    logarithm += Math.log(Math.abs(rows[k][k]));
    for (let i = k + 1; i < rows.length; i++)
      rows[i] = rows[i].map((each, j) => each - (rows[i][k] / rows[k][k]) * rows[k][j]);
  }
  return logarithm;
}
