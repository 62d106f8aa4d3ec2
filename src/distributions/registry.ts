/**
 * Every distribution, by its name in Stan, with its signatures in the notation of language/signatures.ts. No code is
 * here, so that `compile` knows them all at once. A new line `skew_normal` finds its code as `skewNormal` in
 * rare/skew-normal.ts, which is loaded when a model first needs it.
 */

interface Registration<Parameters extends readonly string[] = readonly string[]> {
  /** A discrete distribution is one whose variate starts with `int`. */
  readonly variate: string;
  readonly parameters: Parameters;
  /** Those of `_cdf`, `_lcdf` and `_lccdf` that Stan has. Truncation needs the last two. */
  readonly cumulative?: readonly ('cdf' | 'lcdf' | 'lccdf')[];
  /** The arguments of its density, where they are not just any combination of variate and parameters. */
  readonly density?: readonly string[];
  /** The signatures of its `_rng`. */
  readonly draw?: readonly string[];
  /** A `_glm` form has no code: it is another distribution, given a linear predictor from the parameter `at` on. */
  readonly linear?: { readonly of: string; readonly at: number };
}

const CUMULATIVE = ['cdf', 'lcdf', 'lccdf'] as const;

const vectorised =
  (variate: string, draws: string) =>
  <const List extends readonly string[]>(...parameters: List): Registration<List> => ({
    variate,
    parameters,
    cumulative: CUMULATIVE,
    draw: [`${parameters.join(', ')} -> ${draws}`],
  });

/** These have all the functions, and take a container in place of any scalar. */
const continuous = vectorised('reals', 'real_draws');
const discrete = vectorised('ints', 'int_draws');

/** These have a density and, if its signatures are given, an `_rng`. */
function joint<const List extends readonly string[]>(
  variate: string,
  parameters: List,
  ...draw: string[]
): Registration<List> {
  return { variate, parameters, draw };
}

const [ROWS, INTERCEPT] = ['matrix|row_vector', 'real|vector'];

/** Stan takes a single row of predictors only for an array of counts. */
function countModel<const Rest extends readonly string[]>(
  of: string,
  ...rest: Rest
): Registration<readonly [string, string, string, ...Rest]> {
  const after = [INTERCEPT, 'vector', ...rest].join(', ');
  return {
    ...joint('ints', [ROWS, INTERCEPT, 'vector', ...rest]),
    density: [`ints, matrix, ${after}`, `int[], row_vector, ${after}`],
    linear: { of, at: 0 },
  };
}

const vectorDraws = (before: string): string[] => [
  `${before}vector|row_vector, matrix -> vector`,
  `${before}vectors, matrix -> vector[]`,
];

const CATEGORICAL = joint('ints', ['vector'], 'vector -> int');
const ORDERED = joint('ints', ['real|vector', 'vector|vector[]'], 'real, vector -> int');
const MULTINOMIAL = joint('int[]', ['vector'], 'vector, int -> int[]');
const MULTI_NORMAL = joint('vectors', ['vectors', 'matrix'], ...vectorDraws(''));
const MULTI_STUDENT_T = joint('vectors', ['real', 'vectors', 'matrix'], ...vectorDraws('real, '));
const MULTI_GP = joint('matrix', ['matrix', 'vector']);
const WISHART = joint('matrix', ['real', 'matrix'], 'real, matrix -> matrix');
const LKJ = joint('matrix', ['real'], 'int, real -> matrix');

/** The forms of Wiener's functions that take this many scalars or vectors, and then perhaps a tolerance. */
export const wienerForms = (count: number): string[] =>
  ['real', 'vector'].flatMap((type) => ['', ', real'].map((last) => Array(count).fill(type).join(', ') + last));

export const REGISTRY = {
  std_normal: continuous(),
  normal: continuous('reals', 'reals'),
  student_t: continuous('reals', 'reals', 'reals'),
  cauchy: continuous('reals', 'reals'),
  logistic: continuous('reals', 'reals'),
  double_exponential: continuous('reals', 'reals'),
  gumbel: continuous('reals', 'reals'),
  skew_normal: continuous('reals', 'reals', 'reals'),
  exp_mod_normal: continuous('reals', 'reals', 'reals'),
  skew_double_exponential: continuous('reals', 'reals', 'reals'),
  von_mises: continuous('reals', 'reals'),

  lognormal: continuous('reals', 'reals'),
  exponential: continuous('reals'),
  gamma: continuous('reals', 'reals'),
  inv_gamma: continuous('reals', 'reals'),
  chi_square: continuous('reals'),
  inv_chi_square: continuous('reals'),
  scaled_inv_chi_square: continuous('reals', 'reals'),
  weibull: continuous('reals', 'reals'),
  frechet: continuous('reals', 'reals'),
  rayleigh: continuous('reals'),
  loglogistic: { ...continuous('reals', 'reals'), cumulative: ['cdf'] },
  pareto: continuous('reals', 'reals'),
  pareto_type_2: continuous('reals', 'reals', 'reals'),
  wiener: {
    ...joint('reals', ['reals', 'reals', 'reals', 'reals']),
    density: ['reals, reals, reals, reals, reals', ...wienerForms(6), ...wienerForms(8)],
  },

  uniform: continuous('reals', 'reals'),
  beta: continuous('reals', 'reals'),
  beta_proportion: { ...continuous('reals', 'reals'), cumulative: ['lcdf', 'lccdf'] },

  bernoulli: discrete('reals'),
  bernoulli_logit: { ...discrete('reals'), cumulative: [] },
  binomial: discrete('ints', 'reals'),
  binomial_logit: joint('ints', ['ints', 'reals']),
  beta_binomial: discrete('ints', 'reals', 'reals'),
  poisson_binomial: { ...joint('ints', ['sequence'], 'sequence -> int'), cumulative: CUMULATIVE },
  hypergeometric: joint('int', ['int', 'int', 'int'], 'int, int, int -> int'),
  discrete_range: discrete('ints', 'ints'),
  poisson: discrete('reals'),
  poisson_log: { ...discrete('reals'), cumulative: [] },
  neg_binomial: discrete('reals', 'reals'),
  neg_binomial_2: discrete('reals', 'reals'),
  neg_binomial_2_log: { ...discrete('reals', 'reals'), cumulative: [] },
  beta_neg_binomial: discrete('reals', 'reals', 'reals'),
  yule_simon: discrete('reals'),

  categorical: CATEGORICAL,
  categorical_logit: CATEGORICAL,
  ordered_logistic: { ...ORDERED, density: ['int, real, vector', 'int[], vector, vector|vector[]'] },
  ordered_probit: { ...ORDERED, density: ['int, real, vector', 'int[], real|vector, vector|vector[]'] },
  multinomial: MULTINOMIAL,
  multinomial_logit: MULTINOMIAL,
  dirichlet_multinomial: MULTINOMIAL,

  dirichlet: joint('vectors', ['vectors'], 'vector -> vector'),
  multi_normal: MULTI_NORMAL,
  multi_normal_cholesky: MULTI_NORMAL,
  multi_normal_prec: { ...MULTI_NORMAL, draw: [] },
  multi_student_t: MULTI_STUDENT_T,
  multi_student_t_cholesky: MULTI_STUDENT_T,
  multi_gp: MULTI_GP,
  multi_gp_cholesky: MULTI_GP,
  gaussian_dlm_obs: joint('matrix', ['matrix', 'matrix', 'matrix|vector', 'matrix', 'vector', 'matrix']),
  lkj_corr: LKJ,
  lkj_corr_cholesky: LKJ,
  lkj_cov: joint('matrix', ['vector', 'vector', 'real']),
  wishart: WISHART,
  wishart_cholesky: WISHART,
  inv_wishart: WISHART,
  inv_wishart_cholesky: WISHART,

  normal_id_glm: {
    ...joint('real|vector', ['linear', INTERCEPT, 'vector', 'real|vector']),
    linear: { of: 'normal', at: 0 },
  },
  bernoulli_logit_glm: { ...countModel('bernoulli_logit'), draw: [`${ROWS}, vector, vector -> int[]`] },
  binomial_logit_glm: {
    ...joint('ints', ['ints', ROWS, INTERCEPT, 'vector']),
    density: [
      'ints, ints, matrix, real, vector',
      'int, int, matrix, vector, vector',
      `int[], int[], ${ROWS}, ${INTERCEPT}, vector`,
    ],
    linear: { of: 'binomial_logit', at: 1 },
  },
  poisson_log_glm: countModel('poisson_log'),
  neg_binomial_2_log_glm: countModel('neg_binomial_2_log', 'real'),
  categorical_logit_glm: { ...joint('ints', [ROWS, 'vector', 'matrix']), linear: { of: 'categorical_logit', at: 0 } },
  ordered_logistic_glm: { ...joint('ints', [ROWS, 'vector', 'vector']), linear: { of: 'ordered_logistic', at: 0 } },
} satisfies Record<string, Registration>;

export type DistributionName = keyof typeof REGISTRY;

export const DISTRIBUTION_NAMES = Object.keys(REGISTRY) as readonly DistributionName[];

export const registrationOf = (name: string): Registration => REGISTRY[name as DistributionName];
