/** Sparse matrices in compressed rows: the values w, their columns v, and where in w each row starts, u. */

import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { stan } from './prelude.ts';

const checked =
  (builtin: Builtin): Builtin =>
  (call) => {
    const { context, name, args } = call;
    const [rows, columns, values, places, starts, vector] = args;
    context.sameSize(rows.at().add(1), starts.dims[0], `u and the rows, plus one, in ${name}`);
    context.sameSize(values.dims[0], places.dims[0], `w and v in ${name}`);
    context.sameSize(values.dims[0], starts.at(rows.at()).sub(1), `w and what u covers in ${name}`);
    if (vector) context.sameSize(columns.at(), vector.dims[0], `the columns and the vector in ${name}`);
    return builtin(call);
  };

export const SPARSE = {
  csr_matrix_times_vector: checked(stan`
    vector f(int m, int n, vector w, array[] int v, array[] int u, vector b) {
      vector[m] product;
      for (i in 1:m) product[i] = dot_product(w[u[i]:u[i + 1] - 1], b[v[u[i]:u[i + 1] - 1]]);
      return product;
    }`),
  csr_to_dense_matrix: checked(stan`
    matrix f(int m, int n, vector w, array[] int v, array[] int u) {
      matrix[m, n] A = rep_matrix(0, m, n);
      for (i in 1:m) for (k in u[i]:u[i + 1] - 1) A[i, v[k]] = w[k];
      return A;
    }`),
  csr_extract_u: stan`
    array[] int f(matrix A) {
      array[rows(A)] int counts = zeros_int_array(rows(A));
      for (i in 1:rows(A)) for (j in 1:cols(A)) counts[i] += A[i, j] != 0;
      return cumulative_sum(append_array({1}, counts));
    }`,
  csr_extract_v: stan`
    array[] int f(matrix A) {
      array[csr_extract_u(A)[rows(A) + 1] - 1] int v;
      int k = 0;
      for (i in 1:rows(A)) for (j in 1:cols(A)) if (A[i, j] != 0) { k += 1; v[k] = j; }
      return v;
    }`,
  csr_extract_w: stan`
    vector f(matrix A) {
      vector[csr_extract_u(A)[rows(A) + 1] - 1] w;
      int k = 0;
      for (i in 1:rows(A)) for (j in 1:cols(A)) if (A[i, j] != 0) { k += 1; w[k] = A[i, j]; }
      return w;
    }`,
} satisfies Builtins;
