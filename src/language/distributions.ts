/** The built-in distributions, with their signatures in the notation of signatures.ts. */

import type { DistributionSuffix } from './ast.ts';

interface DistributionSignature {
  /** A discrete distribution is one whose variate starts with `int`. */
  readonly variate: string;
  readonly parameters: readonly string[];
  /** Whether Stan has its `_cdf`, `_lcdf` and `_lccdf`, without which it cannot be truncated. */
  readonly cumulative?: boolean;
  /** The signatures of its density, where not every combination of variate and parameters is allowed. */
  readonly density?: readonly string[];
  /** The signatures of its `_rng`. */
  readonly draw?: readonly string[];
}

function continuous<const Parameters extends readonly string[]>(
  ...parameters: Parameters
): DistributionSignature & { parameters: Parameters } {
  return { variate: 'reals', parameters, cumulative: true, draw: [`${parameters.join(', ')} -> real_draws`] };
}

function discrete<const Parameters extends readonly string[]>(
  ...parameters: Parameters
): DistributionSignature & { parameters: Parameters } {
  return { variate: 'ints', parameters, cumulative: true, draw: [`${parameters.join(', ')} -> int_draws`] };
}

const CATEGORICAL = { variate: 'ints', parameters: ['vector'], draw: ['vector -> int'] } as const;

const MULTI_NORMAL = {
  variate: 'vectors',
  parameters: ['vectors', 'matrix'],
  draw: ['vector|row_vector, matrix -> vector', 'vectors, matrix -> vector[]'],
} as const;

/** The predictors, the intercept and the coefficients. */
const LINEAR_PREDICTOR = ['matrix', 'real|vector', 'vector'] as const;

export const DISTRIBUTIONS = {
  std_normal: continuous(),
  normal: continuous('reals', 'reals'),
  lognormal: continuous('reals', 'reals'),
  student_t: continuous('reals', 'reals', 'reals'),
  cauchy: continuous('reals', 'reals'),
  logistic: continuous('reals', 'reals'),
  double_exponential: continuous('reals', 'reals'),
  uniform: continuous('reals', 'reals'),
  exponential: continuous('reals'),
  gamma: continuous('reals', 'reals'),
  inv_gamma: continuous('reals', 'reals'),
  chi_square: continuous('reals'),
  weibull: continuous('reals', 'reals'),
  pareto: continuous('reals', 'reals'),
  beta: continuous('reals', 'reals'),

  bernoulli: discrete('reals'),
  bernoulli_logit: { ...discrete('reals'), cumulative: false },
  binomial: discrete('ints', 'reals'),
  binomial_logit: { variate: 'ints', parameters: ['ints', 'reals'] },
  beta_binomial: discrete('ints', 'reals', 'reals'),
  poisson: discrete('reals'),
  poisson_log: { ...discrete('reals'), cumulative: false },
  neg_binomial: discrete('reals', 'reals'),
  neg_binomial_2: discrete('reals', 'reals'),
  neg_binomial_2_log: { ...discrete('reals', 'reals'), cumulative: false },
  categorical: CATEGORICAL,
  categorical_logit: CATEGORICAL,
  ordered_logistic: {
    variate: 'ints',
    parameters: ['real|vector', 'vector|vector[]'],
    density: ['int, real, vector -> real', 'int[], vector, vector|vector[] -> real'],
    draw: ['real, vector -> int'],
  },

  multinomial: { variate: 'int[]', parameters: ['vector'], draw: ['vector, int -> int[]'] },
  dirichlet: { variate: 'vectors', parameters: ['vectors'], draw: ['vector -> vector'] },
  multi_normal: MULTI_NORMAL,
  multi_normal_cholesky: MULTI_NORMAL,
  lkj_corr_cholesky: { variate: 'matrix', parameters: ['real'], draw: ['int, real -> matrix'] },

  normal_id_glm: { variate: 'real|vector', parameters: [...LINEAR_PREDICTOR, 'real|vector'] },
  bernoulli_logit_glm: { variate: 'ints', parameters: LINEAR_PREDICTOR },
  binomial_logit_glm: {
    variate: 'ints',
    parameters: ['ints', ...LINEAR_PREDICTOR],
    density: ['ints, ints, matrix, real, vector -> real', 'int[], int[], matrix, vector, vector -> real'],
  },
  poisson_log_glm: { variate: 'ints', parameters: LINEAR_PREDICTOR },
  neg_binomial_2_log_glm: { variate: 'ints', parameters: [...LINEAR_PREDICTOR, 'real'] },
} as const satisfies Record<string, DistributionSignature>;

export type DistributionName = keyof typeof DISTRIBUTIONS;

/** Every name that a built-in distribution can have in the tree. */
export const DISTRIBUTION_NAMES = Object.keys(DISTRIBUTIONS) as readonly DistributionName[];

export function densitySuffix(name: DistributionName): 'lpdf' | 'lpmf' {
  return DISTRIBUTIONS[name].variate.startsWith('int') ? 'lpmf' : 'lpdf';
}

interface DistributionFunction {
  readonly distribution: DistributionName;
  readonly suffix: DistributionSuffix;
  readonly signatures: readonly string[];
}

function functionsOf(distribution: DistributionName): [string, DistributionFunction][] {
  const { variate, parameters, cumulative, density, draw }: DistributionSignature = DISTRIBUTIONS[distribution];
  const evaluation = density ?? [`${[variate, ...parameters].join(', ')} -> real`];
  const entry = (
    spelling: string,
    suffix: DistributionSuffix,
    signatures: readonly string[] = evaluation,
  ): [string, DistributionFunction] => [`${distribution}_${spelling}`, { distribution, suffix, signatures }];
  const spelling = densitySuffix(distribution);
  return [
    entry(spelling, 'lpdf'),
    entry(spelling.replace('l', 'lu'), 'lupdf'),
    ...(cumulative ? (['cdf', 'lcdf', 'lccdf'] as const).map((suffix) => entry(suffix, suffix)) : []),
    ...(draw ? [entry('rng', 'rng', draw)] : []),
  ];
}

/** By the name that a program calls, such as `poisson_lupmf`. */
export const DISTRIBUTION_FUNCTIONS: ReadonlyMap<string, DistributionFunction> = new Map(
  DISTRIBUTION_NAMES.flatMap(functionsOf),
);
