/** The functions and distributions that Stan has and tearless lacks, so that they are not taken for misspellings. */

function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

/** Solvers, higher-order functions, sparse matrices and explicit transforms. */
const FAMILIES =
  /^(integrate_1d_|dae|laplace_|complex_|csr_|hypergeometric_\w*F|logical_)|_(constrain|unconstrain|jacobian)$/;

const FUNCTIONS = words(`
  add arg bessel_first_kind bessel_second_kind beta binary_log_loss chol2inv conj divide eigendecompose
  eigendecompose_sym eigenvalues eigenvectors elt_divide elt_multiply falling_factorial fft fft2 gamma_p gamma_q
  generalized_inverse generate_laplace_options get_imag get_real gp_dot_prod_cov gp_exponential_cov gp_matern32_cov
  gp_matern52_cov gp_periodic_cov hmm_hidden_state_prob hmm_marginal inc_beta inv_erfc inv_fft inv_fft2 inv_inc_beta
  lambert_w0 lambert_wm1 ldexp linspaced_array linspaced_int_array linspaced_row_vector lmgamma log_determinant_spd
  log_falling_factorial log_inv_logit_diff log_modified_bessel_first_kind log_rising_factorial matrix_exp
  matrix_exp_multiply matrix_power mdivide_left mdivide_left_spd mdivide_right mdivide_right_spd minus
  modified_bessel_first_kind modified_bessel_second_kind modulus multiply norm one_hot_array one_hot_int_array
  one_hot_row_vector one_hot_vector ones_array ones_int_array owens_t plus polar proj qr qr_Q qr_R qr_thin qr_thin_Q
  qr_thin_R quad_form_sym quantile rank rising_factorial scale_matrix_exp_multiply singular_values sort_indices_asc
  sort_indices_desc std_normal_log_qf std_normal_qf student_t_qf subtract svd svd_U svd_V symmetrize_from_lower_tri
  to_complex to_row_vector_array to_vector_array trace_dot trace_gen_quad_form trace_quad_form
  wiener_lccdf_unnorm wiener_lcdf_unnorm zeros_array zeros_int_array
`);

const DISTRIBUTIONS = words(`
  beta_neg_binomial beta_proportion dirichlet_multinomial discrete_range exp_mod_normal frechet
  gaussian_dlm_obs hmm_latent hypergeometric inv_chi_square inv_wishart_cholesky inv_wishart lkj_corr lkj_cov
  loglogistic multi_gp_cholesky multi_gp multi_normal_prec multi_student_t_cholesky multi_student_t multinomial_logit
  ordered_probit pareto_type_2 poisson_binomial rayleigh scaled_inv_chi_square
  skew_double_exponential skew_normal von_mises wiener wishart_cholesky wishart yule_simon
`);

export function isUnsupportedFunction(name: string): boolean {
  const distribution = /^(.+)_(?:lu?p[dm]f|lc?cdf|cdf|rng)$/.exec(name)?.[1];
  const isListed = distribution ? DISTRIBUTIONS.has(distribution) : FUNCTIONS.has(name);
  return isListed || FAMILIES.test(name);
}
