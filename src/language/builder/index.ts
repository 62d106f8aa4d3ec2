/** The entry `tearless/builder`: models written in TypeScript. */

export { type Distribution, dist, math } from './library.ts';
export { build, type ModelBuilder } from './model-builder.ts';
export type { Steps } from './statement.ts';
export { addToTarget, forRange, local, when, whileTrue } from './statements.ts';
export { constant, type Term, type Value } from './term.ts';
export {
  array,
  choleskyFactorCorr,
  int,
  matrix,
  ordered,
  positiveOrdered,
  real,
  rowVector,
  simplex,
  type VariableType,
  vector,
} from './variables.ts';
