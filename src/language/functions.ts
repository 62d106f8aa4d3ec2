/** The built-in functions and operators, with their signatures in the notation of signatures.ts. */

import { wienerForms } from '../distributions/registry.ts';
import type { BinaryOperator } from './ast.ts';
import { TRANSFORM_FUNCTIONS } from './transforms.ts';
import { TUPLE_FUNCTIONS } from './tuples.ts';

/** A covariance function takes one or two sets of points, and then its scales. */
const betweenPoints = (scales: string): string[] =>
  ['real[]|vector[]', 'real[], real[]', 'vector[], vector[]'].map((points) => `${points}, ${scales} -> matrix`);

/** Each key lists the functions that share its signatures. */
const FUNCTIONS = {
  'pi e sqrt2 not_a_number positive_infinity negative_infinity machine_precision target': ['-> real'],

  'sqrt cbrt square inv inv_sqrt inv_square floor ceil round trunc': ['any -> broadcast'],
  'exp exp2 expm1 log1p log1m log1p_exp log1m_exp': ['any -> broadcast'],
  'sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh': ['any -> broadcast'],
  'logit inv_logit log_inv_logit log1m_inv_logit inv_cloglog': ['any -> broadcast'],
  'log erf erfc Phi Phi_approx inv_Phi lgamma tgamma digamma trigamma': ['any -> broadcast'],
  'log2 log10': ['any -> broadcast', '-> real'],
  abs: ['any -> same'],
  'pow fmin fmax fdim fmod hypot atan2 lbeta lchoose lmultiply log_diff_exp': ['any, any -> broadcast'],
  fma: ['real|linear, real|linear, real|linear -> broadcast'],
  choose: ['whole, whole -> whole'],
  step: ['real -> real'],
  'int_step is_nan is_inf': ['real -> int'],
  to_int: ['numbers -> whole'],
  log_mix: ['real, real, real -> real', 'sequence, sequence|vectors -> real'],

  log_sum_exp: ['sequence|matrix -> real', 'any, any -> broadcast'],
  'min max': ['int, int -> int', 'int[] -> int', 'sequence|matrix -> real'],
  'sum prod': ['int[] -> int', 'sequence|matrix -> real'],
  'mean variance sd': ['sequence|matrix -> real'],
  'norm1 norm2': ['sequence -> real'],
  dot_self: ['vector|row_vector -> real'],
  dot_product: ['vector|row_vector, vector|row_vector -> real', 'real[], real[] -> real'],
  distance: ['vector|row_vector, vector|row_vector -> real'],
  squared_distance: ['vector|row_vector, vector|row_vector -> real', 'real, real -> real'],
  'cumulative_sum sort_asc sort_desc': ['sequence -> same'],
  'softmax log_softmax': ['vectors -> same'],

  size: ['any|tuples -> int'],
  num_elements: ['array|linear -> int'],
  'rows cols': ['linear -> int'],
  dims: ['any -> int[]'],
  'head tail': ['array|vector|row_vector, int -> same'],
  segment: ['array|vector|row_vector, int, int -> same'],
  reverse: ['array|vector|row_vector -> same'],
  col: ['matrix, int -> vector'],
  row: ['matrix, int -> row_vector'],
  sub_col: ['matrix, int, int, int -> vector'],
  sub_row: ['matrix, int, int, int -> row_vector'],
  block: ['matrix, int, int, int, int -> matrix'],
  diagonal: ['matrix -> vector'],

  rep_array: ['any, int -> repeated', 'any, int, int -> repeated', 'any, int, int, int -> repeated'],
  rep_vector: ['real, int -> vector'],
  rep_row_vector: ['real, int -> row_vector'],
  rep_matrix: ['real, int, int -> matrix', 'vector|row_vector, int -> matrix'],
  'zeros_vector ones_vector': ['int -> vector'],
  'zeros_row_vector ones_row_vector': ['int -> row_vector'],
  linspaced_vector: ['int, real, real -> vector'],
  identity_matrix: ['int -> matrix'],
  diag_matrix: ['vector -> matrix'],
  append_array: ['array, array -> common'],
  append_row: [
    'vector, real|vector -> vector',
    'real, vector -> vector',
    'row_vector|matrix, row_vector|matrix -> matrix',
  ],
  append_col: [
    'row_vector, real|row_vector -> row_vector',
    'real, row_vector -> row_vector',
    'vector|matrix, vector|matrix -> matrix',
  ],
  to_vector: ['sequence|matrix -> vector'],
  to_row_vector: ['sequence|matrix -> row_vector'],
  to_matrix: [
    'linear|real[,]|vectors -> matrix',
    'sequence|matrix, int, int -> matrix',
    'sequence|matrix, int, int, int -> matrix',
  ],
  to_array_1d: ['linear|real[]|real[,]|real[,,] -> flattened'],
  to_array_2d: ['matrix -> real[,]'],

  transpose: ['vector -> row_vector', 'row_vector -> vector', 'matrix -> matrix'],
  'crossprod tcrossprod multiply_lower_tri_self_transpose': ['matrix -> matrix'],
  'cholesky_decompose inverse inverse_spd': ['matrix -> matrix'],
  'trace determinant log_determinant': ['matrix -> real'],
  diag_pre_multiply: ['vector|row_vector, matrix -> matrix'],
  'diag_post_multiply quad_form_diag': ['matrix, vector|row_vector -> matrix'],
  add_diag: ['matrix, real|vector|row_vector -> matrix'],
  quad_form: ['matrix, vector -> real', 'matrix, matrix -> matrix'],
  mdivide_left_tri_low: ['matrix, vector -> vector', 'matrix, matrix -> matrix'],
  mdivide_right_tri_low: ['row_vector|matrix, matrix -> same'],
  rows_dot_self: ['linear -> vector'],
  columns_dot_self: ['linear -> row_vector'],
  rows_dot_product: ['vector, vector -> vector', 'row_vector, row_vector -> vector', 'matrix, matrix -> vector'],
  columns_dot_product: [
    'vector, vector -> row_vector',
    'row_vector, row_vector -> row_vector',
    'matrix, matrix -> row_vector',
  ],
  gp_exp_quad_cov: [
    ...betweenPoints('real, real'),
    'vector[], real, real[] -> matrix',
    'vector[], vector[], real, real[] -> matrix',
  ],
} as const;

const INTEGER = 'int, int -> int';
const ELEMENTWISE = [INTEGER, 'real|linear, real|linear -> broadcast'];
const SCALED = 'real|linear, real -> broadcast';
const COMPARISON = ['real, real -> int'];

export const BINARY_SIGNATURES: Readonly<Record<BinaryOperator, readonly string[]>> = {
  '+': ELEMENTWISE,
  '-': ELEMENTWISE,
  '.*': ELEMENTWISE,
  './': ELEMENTWISE,
  '*': [
    INTEGER,
    SCALED,
    'real, linear -> broadcast',
    'row_vector, vector -> real',
    'vector, row_vector -> matrix',
    'matrix, vector -> vector',
    'row_vector|matrix, matrix -> same',
  ],
  '/': [INTEGER, SCALED, 'real, linear -> broadcast', 'row_vector|matrix, matrix -> same'],
  '\\': ['matrix, vector -> vector', 'matrix, matrix -> matrix'],
  '%': [INTEGER],
  '%/%': [INTEGER],
  '^': ['any, any -> broadcast'],
  '.^': ['any, any -> broadcast'],
  '<': COMPARISON,
  '<=': COMPARISON,
  '>': COMPARISON,
  '>=': COMPARISON,
  '==': COMPARISON,
  '!=': COMPARISON,
  '&&': [INTEGER],
  '||': [INTEGER],
};

export const UNARY_SIGNATURES = { '-': ['any -> same'], '!': ['int -> int'] } as const;

/** The functions whose code is in `src/model/library/`, and is loaded when a model first uses one. */
const RARE_FUNCTIONS = {
  'add subtract elt_multiply elt_divide': ELEMENTWISE,
  multiply: BINARY_SIGNATURES['*'],
  divide: [INTEGER, SCALED, 'real, linear -> broadcast'],
  'modulus logical_and logical_or': [INTEGER],
  'logical_eq logical_neq logical_lt logical_lte logical_gt logical_gte': COMPARISON,
  logical_negation: UNARY_SIGNATURES['!'],
  minus: UNARY_SIGNATURES['-'],
  plus: ['real|linear -> same'],

  'inv_erfc lambert_w0 lambert_wm1': ['any -> broadcast'],
  'beta gamma_p gamma_q log_inv_logit_diff': ['any, any -> broadcast'],
  'log_rising_factorial log_falling_factorial log_modified_bessel_first_kind': ['any, any -> broadcast'],
  'bessel_first_kind bessel_second_kind modified_bessel_first_kind modified_bessel_second_kind': [
    'whole, any -> alike',
  ],
  'lmgamma binary_log_loss': ['whole, any -> alike'],
  'rising_factorial falling_factorial': ['whole, whole -> whole', 'any, whole -> alike'],
  ldexp: ['any, whole -> alike'],
  'inc_beta inv_inc_beta': ['real, real, real -> real'],
  hypergeometric_1F0: ['real, real -> real'],
  hypergeometric_2F1: ['real, real, real, real -> real'],
  'hypergeometric_3F2 hypergeometric_pFq': ['sequence, sequence, real -> real'],

  'sort_indices_asc sort_indices_desc': ['sequence -> int[]'],
  rank: ['sequence, int -> int'],
  quantile: ['sequence, real -> real', 'sequence, real[] -> real[]'],

  'zeros_array ones_array': ['int -> real[]'],
  'zeros_int_array ones_int_array': ['int -> int[]'],
  one_hot_vector: ['int, int -> vector'],
  one_hot_row_vector: ['int, int -> row_vector'],
  one_hot_array: ['int, int -> real[]'],
  one_hot_int_array: ['int, int -> int[]'],
  linspaced_row_vector: ['int, real, real -> row_vector'],
  linspaced_array: ['int, real, real -> real[]'],
  linspaced_int_array: ['int, int, int -> int[]'],
  uniform_simplex: ['int -> vector'],
  to_vector_array: ['matrix -> vector[]'],
  to_row_vector_array: ['matrix -> row_vector[]'],

  'symmetrize_from_lower_tri chol2inv generalized_inverse matrix_exp': ['matrix -> matrix'],
  'qr_Q qr_R qr_thin_Q qr_thin_R svd_U svd_V': ['matrix -> matrix'],
  'singular_values csr_extract_w': ['matrix -> vector'],
  eigenvalues_sym: ['matrix -> vector'],
  eigenvectors_sym: ['matrix -> matrix'],
  log_determinant_spd: ['matrix -> real'],
  'mdivide_left mdivide_left_spd': BINARY_SIGNATURES['\\'],
  'mdivide_right mdivide_right_spd': FUNCTIONS.mdivide_right_tri_low,
  quad_form_sym: FUNCTIONS.quad_form,
  trace_dot: ['matrix, matrix -> real'],
  trace_quad_form: ['matrix, vector|matrix -> real'],
  trace_gen_quad_form: ['matrix, matrix, matrix -> real'],
  matrix_power: ['matrix, int -> matrix'],
  matrix_exp_multiply: ['matrix, matrix -> matrix'],
  scale_matrix_exp_multiply: ['real, matrix, matrix -> matrix'],

  'csr_extract_u csr_extract_v': ['matrix -> int[]'],
  csr_to_dense_matrix: ['int, int, vector, int[], int[] -> matrix'],
  csr_matrix_times_vector: ['int, int, vector, int[], int[], vector -> vector'],

  'gp_exponential_cov gp_matern32_cov gp_matern52_cov': FUNCTIONS.gp_exp_quad_cov,
  gp_periodic_cov: betweenPoints('real, real, real'),
  gp_dot_prod_cov: betweenPoints('real'),

  owens_t: ['any, any -> broadcast'],
  'std_normal_qf std_normal_log_qf': ['any -> broadcast'],
  student_t_qf: ['real, real, real, real -> real', 'reals, reals, reals, reals -> vector'],
  'wiener_lcdf_unnorm wiener_lccdf_unnorm': [...wienerForms(5), ...wienerForms(8)].map((types) => `${types} -> real`),

  hmm_marginal: ['matrix, matrix, vector -> real'],
  hmm_hidden_state_prob: ['matrix, matrix, vector -> matrix'],
  hmm_latent_rng: ['matrix, matrix, vector -> int[]'],

  ...TRANSFORM_FUNCTIONS,
} as const;

export type Words<Text> = Text extends `${infer Word} ${infer Rest}` ? Word | Words<Rest> : Text;

export type CommonFunctionName = Words<keyof typeof FUNCTIONS>;
export type RareFunctionName = Words<keyof typeof RARE_FUNCTIONS>;
export type FunctionName = CommonFunctionName | RareFunctionName;

export const byName = (table: Record<string, readonly string[]>): Map<string, readonly string[]> =>
  new Map(Object.entries(table).flatMap(([names, signatures]) => names.split(' ').map((name) => [name, signatures])));

export const FUNCTION_SIGNATURES: ReadonlyMap<string, readonly string[]> = byName({
  ...FUNCTIONS,
  ...RARE_FUNCTIONS,
  ...Object.fromEntries(Array.from(TUPLE_FUNCTIONS, ([name, { result }]) => [name, [`matrix -> ${result}`]])),
});

export const COMMON_FUNCTIONS: ReadonlyMap<string, unknown> = byName(FUNCTIONS);

/** The functions of values. Those that take a function are in higher-order.ts. */
export const FUNCTION_NAMES = [...FUNCTION_SIGNATURES.keys()] as readonly FunctionName[];

/** Names that Stan has dropped, for functions that it kept. */
export const RENAMED_FUNCTIONS: ReadonlyMap<string, FunctionName> = new Map([
  ['fabs', 'abs'],
  ['cov_exp_quad', 'gp_exp_quad_cov'],
  ['multiply_log', 'lmultiply'],
  ['binomial_coefficient_log', 'lchoose'],
]);
