/** Solves, quadratic forms, powers and exponentials of matrices, as compositions of the common functions. */

import { detached } from '../../ir/gradient/markers.ts';
import { abs, clamp, floor, log, maxOver, sumOver, toI32 } from '../../ir/index.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { expectSymmetric } from '../builtins/decompositions.ts';
import { requireSquare } from '../builtins/products.ts';
import { reuse } from '../lower/storage.ts';
import { scalar } from '../tensor.ts';
import { stan } from './prelude.ts';

/** The exponential of a matrix whose norm is past 2 to this power would be all rounding error. */
const MAX_SQUARINGS = 50;

/** Scaled to a norm of at most a half, the matrix needs 14 terms of Taylor's series for the digits of f64. */
const scaledAndSquared = stan`
  matrix f(matrix A, int squarings) {
    matrix[rows(A), rows(A)] scaled = A / 2 ^ squarings;
    matrix[rows(A), rows(A)] power = identity_matrix(rows(A));
    for (k in 1:14) power = add_diag(scaled * power / (15 - k), 1);
    for (k in 1:squarings) power *= power;
    return power;
  }`;

const exponential: Builtin = (call) => {
  const { context } = call;
  const matrix = reuse(context, call.args[0], 2, 'sums');
  const size = requireSquare(call, matrix);
  const norm = maxOver(0, size, (row) => sumOver(0, size, (column) => abs(matrix.at(row, column))));
  context.expect(norm.lt(2 ** (MAX_SQUARINGS - 1)), { cause: `The matrix in ${call.name} is too large.` });
  const squarings = clamp(toI32(floor(log(detached(norm)).mul(Math.LOG2E))).add(2), 0, MAX_SQUARINGS);
  return scaledAndSquared({ ...call, args: [matrix, scalar(squarings)] });
};

const repeatedProduct = stan`
  matrix f(matrix A, int n) {
    matrix[rows(A), rows(A)] power = identity_matrix(rows(A));
    for (k in 1:n) power *= A;
    return power;
  }`;

const symmetricForm = stan`
  real f(matrix A, vector b) { return quad_form(A, b); }
  matrix f(matrix A, matrix B) { return symmetrize_from_lower_tri(quad_form(A, B)); }`;

export const MATRICES = {
  mdivide_left_spd: stan`
    vector f(matrix A, vector b) { return mdivide_right_spd(b', A)'; }
    matrix f(matrix A, matrix B) { return mdivide_right_spd(B', A)'; }`,
  mdivide_right_spd: stan`
    row_vector f(row_vector b, matrix A) { return mdivide_right_spd(to_matrix(b), A)[1]; }
    matrix f(matrix B, matrix A) {
      matrix[rows(A), cols(A)] L = cholesky_decompose(A);
      return mdivide_right_tri_low(mdivide_left_tri_low(L, B')', L);
    }`,
  log_determinant_spd: stan`real f(matrix A) { return 2 * sum(log(diagonal(cholesky_decompose(A)))); }`,
  chol2inv: stan`matrix f(matrix L) { return crossprod(mdivide_left_tri_low(L, identity_matrix(rows(L)))); }`,

  quad_form_sym(call) {
    requireSquare(call, call.args[0]);
    expectSymmetric(call.context, call.args[0], `The first argument of ${call.name}`);
    return symmetricForm(call);
  },
  trace_dot: stan`real f(matrix A, matrix B) { return sum(A .* B'); }`,
  trace_quad_form: stan`
    real f(matrix A, vector b) { return quad_form(A, b); }
    real f(matrix A, matrix B) { return sum(B .* (A * B)); }`,
  trace_gen_quad_form: stan`real f(matrix D, matrix A, matrix B) { return trace_dot(D, quad_form(A, B)); }`,

  matrix_power(call) {
    requireSquare(call, call.args[0]);
    call.context.expect(call.args[1].at().ge(0), { cause: `The power given to ${call.name} is negative.` });
    return repeatedProduct(call);
  },
  matrix_exp: exponential,
  matrix_exp_multiply: stan`matrix f(matrix A, matrix B) { return matrix_exp(A) * B; }`,
  scale_matrix_exp_multiply: stan`matrix f(real t, matrix A, matrix B) { return matrix_exp(t * A) * B; }`,
} satisfies Builtins;
