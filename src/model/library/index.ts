/** The code of the rare functions and distributions. Only load.ts imports this, so pages start without it. */

import type { RareFunctionName } from '../../language/functions.ts';
import type { HigherOrderName } from '../../language/higher-order.ts';
import type { Builtin } from '../builtins/builtin.ts';
import { CONSTRUCTORS } from './constructors.ts';
import { COVARIANCES } from './covariances.ts';
import { EIGEN } from './eigen.ts';
import { FACTORISATIONS } from './factorisations.ts';
import { HIDDEN_MARKOV } from './hidden-markov.ts';
import { MAPPING } from './mapping.ts';
import { MATRICES } from './matrices.ts';
import { OPERATORS } from './operators.ts';
import { PROBABILITY } from './probability.ts';
import { RANKS } from './ranks.ts';
import { HYPERGEOMETRIC } from './solvers/hypergeometric.ts';
import { ALGEBRAIC_SOLVERS } from './solvers/newton.ts';
import { ODE_SOLVERS } from './solvers/ode.ts';
import { QUADRATURE } from './solvers/quadrature.ts';
import { SPARSE } from './sparse.ts';
import { SPECIAL } from './special.ts';
import { TRANSFORMING } from './transforms.ts';

/** The type checker sees to it that no rare function is missing. */
export const FUNCTIONS: Readonly<Record<RareFunctionName | HigherOrderName, Builtin>> = {
  ...CONSTRUCTORS,
  ...COVARIANCES,
  ...EIGEN,
  ...FACTORISATIONS,
  ...HIDDEN_MARKOV,
  ...MATRICES,
  ...OPERATORS,
  ...PROBABILITY,
  ...RANKS,
  ...SPARSE,
  ...SPECIAL,
  ...HYPERGEOMETRIC,
  ...MAPPING,
  ...ODE_SOLVERS,
  ...ALGEBRAIC_SOLVERS,
  ...QUADRATURE,
  ...TRANSFORMING,
};

export { loadRareDistributions } from '../../distributions/load-rare.ts';
