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

/** Rows. */
export type Matrix = Float64Array[];

/** Several times as fast as a typed array's own `map`, which V8 never inlines. */
export function vectorOf(size: number, entry: (at: number) => number): Float64Array {
  const vector = new Float64Array(size);
  for (let at = 0; at < size; at++) vector[at] = entry(at);
  return vector;
}

export function transpose(matrix: Matrix): Matrix {
  const columns = Array.from(matrix[0] ?? [], () => new Float64Array(matrix.length));
  for (const [row, entries] of matrix.entries()) {
    for (let column = 0; column < entries.length; column++) columns[column][row] = entries[column];
  }
  return columns;
}

/** A B': the dot product of each row of one with each row of the other. */
export function dots(left: Matrix, right: Matrix): Matrix {
  return left.map((row) => dotsWithFirst(right.length, row, right));
}

/** A A', at half the cost. */
export function gram(rows: Matrix): Matrix {
  const products = rows.map((row, order) => dotsWithFirst(order + 1, row, rows));
  for (let row = 0; row < rows.length; row++) {
    for (let column = 0; column < row; column++) products[column][row] = products[row][column];
  }
  return products;
}

function dotsWithFirst(count: number, row: Float64Array, rows: Matrix): Float64Array {
  const products = new Float64Array(rows.length);
  let at = 0;
  for (; at + 4 <= count; at += 4) setFourDots(products, at, row, rows);
  for (; at < count; at++) products[at] = dot(row, rows[at]);
  return products;
}

/** One sum waits for its last addition, and four take no longer. Each rounds as `dot` does. */
function setFourDots(products: Float64Array, first: number, row: Float64Array, rows: Matrix): void {
  const [a, b, c, d] = [rows[first], rows[first + 1], rows[first + 2], rows[first + 3]];
  let [withA, withB, withC, withD] = [0, 0, 0, 0];
  for (let at = 0; at < row.length; at++) {
    const entry = row[at];
    withA += entry * a[at];
    withB += entry * b[at];
    withC += entry * c[at];
    withD += entry * d[at];
  }
  products[first] = withA;
  products[first + 1] = withB;
  products[first + 2] = withC;
  products[first + 3] = withD;
}

export function addMultiple(sum: Float64Array, factor: number, vector: Float64Array): void {
  for (let at = 0; at < sum.length; at++) sum[at] += factor * vector[at];
}

export function multiply(left: Matrix, right: Matrix): Matrix {
  return left.map((row) => {
    const product = new Float64Array(right[0].length);
    let at = 0;
    for (; at + 4 <= row.length; at += 4) addFourMultiples(product, at, row, right);
    for (; at < row.length; at++) addMultiple(product, row[at], right[at]);
    return product;
  });
}

/** It rounds as four calls of `addMultiple` do, with a quarter of their passes over the sum. */
function addFourMultiples(sum: Float64Array, first: number, factors: Float64Array, rows: Matrix): void {
  const [a, b, c, d] = [rows[first], rows[first + 1], rows[first + 2], rows[first + 3]];
  const [ofA, ofB, ofC, ofD] = [factors[first], factors[first + 1], factors[first + 2], factors[first + 3]];
  for (let at = 0; at < sum.length; at++) sum[at] = sum[at] + ofA * a[at] + ofB * b[at] + ofC * c[at] + ofD * d[at];
}

/** The x for which L L' x = `right`. */
export function solvePositive(lower: Matrix, right: Float64Array): Float64Array {
  const solution = new Float64Array(right.length);
  for (const [at, row] of lower.entries()) solution[at] = (right[at] - dot(row, solution)) / row[at];
  for (let at = lower.length - 1; at >= 0; at--) {
    solution[at] /= lower[at][at];
    for (let column = 0; column < at; column++) solution[column] -= lower[at][column] * solution[at];
  }
  return solution;
}

/** Gram and Schmidt's basis of the rows, in place. A row that the earlier ones span, to about f32's rounding, is left out. */
export function orthonormal(rows: Matrix): Matrix {
  const basis: Matrix = [];
  for (const row of rows) {
    const before = dot(row, row);
    for (const earlier of basis) addMultiple(row, -dot(row, earlier), earlier);
    const after = dot(row, row);
    if (after > 1e-14 * before) basis.push(vectorOf(row.length, (at) => row[at] / Math.sqrt(after)));
  }
  return basis;
}

export interface Eigensystem {
  readonly values: Float64Array;
  /** A row for each value. */
  readonly vectors: Matrix;
}

/** Jacobi's method converges quadratically, and needs under ten sweeps at these sizes. */
const MAX_SWEEPS = 30;

/** Of a positive definite matrix, by the one-sided Jacobi method, which finds even the small eigenvalues accurately. */
export function eigensystem(symmetric: Matrix): Eigensystem {
  const rows = symmetric.map((row) => row.slice());
  for (let sweep = 0, rotated = true; sweep < MAX_SWEEPS && rotated; sweep++) {
    rotated = false;
    const squares = vectorOf(rows.length, (at) => dot(rows[at], rows[at]));
    for (let first = 0; first < rows.length; first++) {
      for (let second = 0; second < first; second++) {
        const product = dot(rows[first], rows[second]);
        if (!(product * product > 1e-20 * squares[first] * squares[second])) continue;
        const tangent = Math.tan(Math.atan((2 * product) / (squares[second] - squares[first])) / 2);
        rotate(rows[first], rows[second], tangent);
        squares[first] -= tangent * product;
        squares[second] += tangent * product;
        rotated = true;
      }
    }
  }
  const values = vectorOf(rows.length, (at) => Math.sqrt(dot(rows[at], rows[at])));
  return { values, vectors: rows.map((row, order) => vectorOf(row.length, (at) => row[at] / values[order])) };
}

function rotate(first: Float64Array, second: Float64Array, tangent: number): void {
  const cosine = 1 / Math.sqrt(1 + tangent * tangent);
  for (let at = 0; at < first.length; at++) {
    const entry = first[at];
    first[at] = cosine * (entry - tangent * second[at]);
    second[at] = cosine * (second[at] + tangent * entry);
  }
}

/** Subtracts its mean from a vector, in place, and returns the mean. */
export function centre(vector: Float64Array): number {
  // Taken about the first element, the mean of equal ones is exact.
  let offsets = 0;
  for (let at = 0; at < vector.length; at++) offsets += vector[at] - vector[0];
  const mean = vector[0] + offsets / vector.length;
  for (let at = 0; at < vector.length; at++) vector[at] -= mean;
  return mean;
}
