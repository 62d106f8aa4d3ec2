/** The functions and distributions that Stan has and tearless lacks, so that they are not taken for misspellings. */

function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

/** Some solvers, complex numbers and explicit transforms. */
const FAMILIES = /^(dae|laplace_|complex_)|_(constrain|unconstrain|jacobian)$/;

const FUNCTIONS = words(`
  arg conj eigendecompose eigenvalues eigenvectors fft fft2 generate_laplace_options get_imag get_real inv_fft inv_fft2
  norm polar proj to_complex
  csr_extract eigendecompose_sym qr qr_thin svd
  owens_t std_normal_log_qf std_normal_qf student_t_qf wiener_lccdf_unnorm wiener_lcdf_unnorm
`);

const DISTRIBUTIONS = words(`
  beta_neg_binomial beta_proportion dirichlet_multinomial discrete_range exp_mod_normal frechet
  gaussian_dlm_obs hypergeometric inv_chi_square inv_wishart_cholesky inv_wishart lkj_corr lkj_cov
  loglogistic multi_gp_cholesky multi_gp multi_normal_prec multi_student_t_cholesky multi_student_t multinomial_logit
  ordered_probit pareto_type_2 poisson_binomial rayleigh scaled_inv_chi_square
  skew_double_exponential skew_normal von_mises wiener wishart_cholesky wishart yule_simon
`);

export function isUnsupportedFunction(name: string): boolean {
  const distribution = /^(.+)_(?:lu?p[dm]f|lc?cdf|cdf|rng)$/.exec(name)?.[1];
  const isListed = distribution ? DISTRIBUTIONS.has(distribution) : FUNCTIONS.has(name);
  return isListed || FAMILIES.test(name);
}
