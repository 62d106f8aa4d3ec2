/** The built-in functions whose first argument is the name of a user's function. */

import { byName, type Words } from './functions.ts';

const ODE = 'real, vector, ... -> vector';
const OLD_ODE = 'real, real[], real[], real[], int[] -> real[]';
const OLD_ODE_ARGUMENTS = 'real[], real, real[], real[], real[], int[]';
const INTEGRAND = 'real, real, ... -> real';
const SYSTEM = 'vector, ... -> vector';
const OLD_SYSTEM = 'vector, vector, real[], int[] -> vector';

/**
 * First the signature of the user's function, and then those of the built-in one, after the name. `...` stands for
 * any further arguments, which are handed on, and `same` for the type of the first argument.
 */
const HIGHER_ORDER = {
  'reduce_sum reduce_sum_static': ['same, int, int, ... -> real', 'array, int -> real'],
  'ode_rk45 ode_ckrk ode_adams ode_bdf': [ODE, 'vector, real, real[] -> vector[]'],
  'ode_rk45_tol ode_ckrk_tol ode_adams_tol ode_bdf_tol': [ODE, 'vector, real, real[], real, real, int -> vector[]'],
  ode_adjoint_tol_ctl: [
    ODE,
    'vector, real, real[], real, vector, real, vector, real, real, int, int, int, int, int -> vector[]',
  ],
  integrate_ode: [OLD_ODE, `${OLD_ODE_ARGUMENTS} -> real[,]`],
  'integrate_ode_rk45 integrate_ode_adams integrate_ode_bdf': [
    OLD_ODE,
    `${OLD_ODE_ARGUMENTS} -> real[,]`,
    `${OLD_ODE_ARGUMENTS}, real, real, real -> real[,]`,
  ],
  integrate_1d: [
    'real, real, real[], real[], int[] -> real',
    'real, real, real[], real[], int[] -> real',
    'real, real, real[], real[], int[], real -> real',
  ],
  'integrate_1d_double_exponential integrate_1d_gauss_kronrod': [INTEGRAND, 'real, real -> real'],
  'integrate_1d_double_exponential_tol integrate_1d_gauss_kronrod_tol': [
    INTEGRAND,
    'real, real, real, real, int -> real',
  ],
  'solve_newton solve_powell': [SYSTEM, 'vector -> vector'],
  'solve_newton_tol solve_powell_tol': [SYSTEM, 'vector, real, real, int -> vector'],
  'algebra_solver algebra_solver_newton': [
    OLD_SYSTEM,
    OLD_SYSTEM,
    'vector, vector, real[], int[], real, real, real -> vector',
  ],
  map_rect: [OLD_SYSTEM, 'vector, vector[], real[,], int[,] -> vector'],
} as const;

export type HigherOrderName = Words<keyof typeof HIGHER_ORDER>;

export const HIGHER_ORDER_SIGNATURES: ReadonlyMap<string, readonly string[]> = byName(HIGHER_ORDER);
