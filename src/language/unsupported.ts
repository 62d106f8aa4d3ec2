/** The functions that Stan has and tearless lacks, so that they are not taken for misspellings. */

function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

/** Some solvers, and complex numbers. */
const FAMILIES = /^(dae|laplace_|complex_)/;

const FUNCTIONS = words(`
  arg conj eigendecompose eigenvalues eigenvectors fft fft2 generate_laplace_options get_imag get_real inv_fft inv_fft2
  norm polar proj to_complex
`);

export const isUnsupportedFunction = (name: string): boolean => FUNCTIONS.has(name) || FAMILIES.test(name);
