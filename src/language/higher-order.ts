/** The built-in functions whose first argument is the name of a user's function. */

import { byName, type Words } from './functions.ts';

/**
 * First the signature of the user's function, and then those of the built-in one, after the name. `...` stands for
 * any further arguments, which are handed on, and `same` for the type of the first argument.
 */
const HIGHER_ORDER = {
  'reduce_sum reduce_sum_static': ['same, int, int, ... -> real', 'array, int -> real'],
} as const;

export type HigherOrderName = Words<keyof typeof HIGHER_ORDER>;

export const HIGHER_ORDER_SIGNATURES: ReadonlyMap<string, readonly string[]> = byName(HIGHER_ORDER);
