/** The QR and singular value decompositions, and the pseudoinverse. */

import { detached } from '../../ir/gradient/markers.ts';
import { byPrecision, i32, max, min, type Value } from '../../ir/index.ts';
import type { Builtin, Builtins, Call } from '../builtins/builtin.ts';
import { constantSize } from '../builtins/products.ts';
import { sortedPositions } from '../builtins/sorting.ts';
import { mapTensor, scalar, type Tensor, tensor, transposed } from '../tensor.ts';
import { stan } from './prelude.ts';

/** The first columns of Q, by Householder's reflections. As in Stan, the diagonal of R is not negative. */
const columnsOfQ = stan`
  matrix f(matrix A, int width) {
    int n = rows(A);
    int steps = min(n, cols(A));
    matrix[n, cols(A)] R = A;
    matrix[n, steps] normals = rep_matrix(0, n, steps);
    matrix[n, width] Q = add_diag(rep_matrix(0, n, width), 1);
    for (j in 1:steps) {
      real length = norm2(R[j:, j]);
      real signed = R[j, j] < 0 ? -length : length;
      real scale = length > 0 ? inv_sqrt(length * (length + abs(R[j, j]))) : 0;
      for (i in j:n) normals[i, j] = (R[i, j] + (i == j) * signed) * scale;
      Q[j, j] = length > 0 ? -signed / length : 1;
      for (k in j + 1:cols(A)) R[:, k] -= normals[:, j] * dot_product(normals[:, j], R[:, k]);
    }
    for (done in 1:steps) {
      int j = steps + 1 - done;
      for (k in j:width) Q[:, k] -= normals[:, j] * dot_product(normals[:, j], Q[:, k]);
    }
    return Q;
  }`;

const upperFactor = stan`
  matrix f(matrix A, int height) {
    matrix[min(rows(A), cols(A)), cols(A)] full = qr_thin_Q(A)' * A;
    matrix[height, cols(A)] R = rep_matrix(0, height, cols(A));
    for (i in 1:rows(full)) for (j in i:cols(A)) R[i, j] = full[i, j];
    return R;
  }`;

const sized =
  (factor: Builtin, size: (rows: Value, columns: Value) => Value): Builtin =>
  (call) => {
    const [matrix] = call.args;
    return factor({ ...call, args: [matrix, scalar(size(matrix.dims[0], matrix.dims[1]))] });
  };

/** One-sided Jacobi rotations, which make the columns of A V orthogonal. The result is A V, with V below it. */
const rotated = stan`
  matrix f(matrix A, int sweeps) {
    int n = rows(A);
    matrix[n + cols(A), cols(A)] W = append_row(A, identity_matrix(cols(A)));
    for (sweep in 1:sweeps) for (p in 1:cols(A) - 1) for (q in p + 1:cols(A)) {
      real twice = 2 * dot_product(W[:n, p], W[:n, q]);
      real gap = dot_self(W[:n, q]) - dot_self(W[:n, p]);
      real spread = abs(gap) + hypot(gap, twice);
      real tangent = spread > 0 ? (gap < 0 ? -twice : twice) / spread : 0;
      real cosine = inv_sqrt(1 + square(tangent));
      for (i in 1:rows(W)) {
        real first = W[i, p];
        W[i, p] = cosine * (first - tangent * W[i, q]);
        W[i, q] = cosine * (W[i, q] + tangent * first);
      }
    }
    return W;
  }`;

const columnNorms = stan`row_vector f(matrix A) { return sqrt(columns_dot_self(A)); }`;

/** Of the matrix or its transpose, whichever is tall: U times the singular values, those values, and V. */
function decompose(call: Call): { scaledLeft: Tensor; values: Tensor; right: Tensor; isTall: boolean } {
  const { context, args } = call;
  const [rows, columns] = args[0].dims.map((size) => constantSize(context, size));
  const isTall = rows >= columns;
  const [long, short] = [Math.max(rows, columns), Math.min(rows, columns)];
  // Convergence is quadratic after a number of sweeps that grows as the log of the size.
  const sweeps = scalar(i32(6 + Math.ceil(Math.log2(short + 1))));
  const { at } = rotated({ ...call, args: [isTall ? args[0] : transposed(args[0]), sweeps] });
  const norms = columnNorms({ ...call, args: [tensor([long, short], at)] });
  const order = sortedPositions(context, mapTensor(norms, detached), -1).at;
  return {
    scaledLeft: tensor([long, short], (row, column) => at(row, order(column))),
    values: tensor([short], (column) => norms.at(order(column))),
    right: tensor([short, short], (row, column) => at(row.add(long), order(column))),
    isTall,
  };
}

const thinQ = sized(columnsOfQ, min);

/** QR scales the columns, and completes them where singular values are zero. */
const singularVectors =
  (side: 'U' | 'V'): Builtin =>
  (call) => {
    const { scaledLeft, right, isTall } = decompose(call);
    return isTall === (side === 'U') ? thinQ({ ...call, args: [scaledLeft] }) : right;
  };

const pseudoinverse = stan`
  matrix f(matrix scaled, vector values, matrix V, real rounding) {
    vector[rows(values)] weights;
    for (k in 1:rows(values)) weights[k] = values[k] > values[1] * rounding ? inv_square(values[k]) : 0;
    return diag_post_multiply(V, weights) * scaled';
  }`;

export const FACTORISATIONS = {
  qr_Q: sized(columnsOfQ, (rows) => rows),
  qr_R: sized(upperFactor, (rows) => rows),
  qr_thin_Q: thinQ,
  qr_thin_R: sized(upperFactor, min),
  singular_values: (call) => decompose(call).values,
  svd_U: singularVectors('U'),
  svd_V: singularVectors('V'),
  generalized_inverse(call) {
    const { scaledLeft, values, right, isTall } = decompose(call);
    const rounding = byPrecision(2 ** -23, 2 ** -52).mul(max(scaledLeft.dims[0], 4));
    const inverse = pseudoinverse({ ...call, args: [scaledLeft, values, right, scalar(rounding)] });
    return isTall ? inverse : transposed(inverse);
  },
} satisfies Builtins;
