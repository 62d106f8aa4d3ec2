/** Fits, and what the verbs need to make them. */

export { contentsOf, type FitInput, MAX_STORED_VALUES, type Origin } from './contents.ts';
export type { Draw } from './derive.ts';
export * from './fit.ts';
export type { Loo } from './loo.ts';
export type { Variable } from './variables.ts';
export * from './verdict.ts';
export * from './warnings.ts';
