/** The signatures of Stan's transforms as functions, in the notation of signatures.ts. */

const ONE_LIMIT = ['real, real -> real', 'array|linear, any -> broadcast'];
const TWO_LIMITS = ['real, real, real -> real', 'array|linear, any, any -> broadcast'];

/** For one vector or matrix, and for arrays of them. */
const overArrays = (from: string, to = from, sizes = ''): string[] =>
  ['', '[]', '[,]', '[,,]'].map((array) => `${from}${array}${sizes} -> ${to}${array}`);

const [VECTORS, MATRICES] = [overArrays('vector'), overArrays('matrix')];
const [SQUARE, PACKED] = [overArrays('vector', 'matrix', ', int'), overArrays('matrix', 'vector')];

/** The signatures of `_constrain` and `_jacobian`, and those of `_unconstrain` if they differ. */
const TRANSFORMS = {
  lower_bound: [ONE_LIMIT],
  upper_bound: [ONE_LIMIT],
  lower_upper_bound: [TWO_LIMITS],
  offset_multiplier: [TWO_LIMITS],
  ordered: [VECTORS],
  positive_ordered: [VECTORS],
  simplex: [VECTORS],
  unit_vector: [VECTORS],
  sum_to_zero: [[...VECTORS, ...MATRICES]],
  stochastic_row: [MATRICES],
  stochastic_column: [MATRICES],
  cholesky_factor_corr: [SQUARE, PACKED],
  cholesky_factor_cov: [overArrays('vector', 'matrix', ', int, int'), PACKED],
  corr_matrix: [SQUARE, PACKED],
  cov_matrix: [SQUARE, PACKED],
};

export type TransformName = keyof typeof TRANSFORMS;
export type TransformFunctionName = `${TransformName}_${'constrain' | 'jacobian' | 'unconstrain'}`;

export const TRANSFORM_FUNCTIONS = Object.fromEntries(
  Object.entries(TRANSFORMS).flatMap(([name, [forward, back = forward]]) => [
    [`${name}_constrain`, forward],
    [`${name}_jacobian`, forward],
    [`${name}_unconstrain`, back],
  ]),
) as Record<TransformFunctionName, string[]>;
