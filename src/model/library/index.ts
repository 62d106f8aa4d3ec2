/** The code of the rare functions and distributions. Only load.ts imports this, so pages start without it. */

import type { RareFunctionName } from '../../language/functions.ts';
import type { HigherOrderName } from '../../language/higher-order.ts';
import type { Builtin } from '../builtins/builtin.ts';
import { CONSTRUCTORS } from './constructors.ts';
import { MAPPING } from './mapping.ts';
import { ALGEBRAIC_SOLVERS } from './solvers/newton.ts';
import { ODE_SOLVERS } from './solvers/ode.ts';
import { QUADRATURE } from './solvers/quadrature.ts';

/** The type checker sees to it that no rare function is missing. */
export const FUNCTIONS: Readonly<Record<RareFunctionName | HigherOrderName, Builtin>> = {
  ...CONSTRUCTORS,
  ...MAPPING,
  ...ODE_SOLVERS,
  ...ALGEBRAIC_SOLVERS,
  ...QUADRATURE,
};

export { loadRareDistributions } from '../../distributions/load-rare.ts';
