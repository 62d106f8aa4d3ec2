/** Leave-one-out cross-validation: the verbs, and their public types. */

export { type ComparedModel, type Comparison, compare } from './compare.ts';
export { checkLoo, type LooOptions, loo } from './loo.ts';
