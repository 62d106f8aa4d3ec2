/** The functions that Stan has and tearless lacks, so that they are not taken for misspellings. */

function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

/** Some solvers, complex numbers and explicit transforms. */
const FAMILIES = /^(dae|laplace_|complex_)|_(constrain|unconstrain|jacobian)$/;

const FUNCTIONS = words(`
  arg conj eigendecompose eigenvalues eigenvectors fft fft2 generate_laplace_options get_imag get_real inv_fft inv_fft2
  norm polar proj to_complex
  csr_extract eigendecompose_sym qr qr_thin svd
`);

export const isUnsupportedFunction = (name: string): boolean => FUNCTIONS.has(name) || FAMILIES.test(name);
