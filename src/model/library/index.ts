/** The code of the rare functions and distributions. Only load.ts imports this, so pages start without it. */

import type { RareFunctionName } from '../../language/functions.ts';
import type { HigherOrderName } from '../../language/higher-order.ts';
import type { Builtin } from '../builtins/builtin.ts';
import { CONSTRUCTORS } from './constructors.ts';
import { MAPPING } from './mapping.ts';

/** The type checker sees to it that no rare function is missing. */
export const FUNCTIONS: Readonly<Record<RareFunctionName | HigherOrderName, Builtin>> = { ...CONSTRUCTORS, ...MAPPING };

export { loadRareDistributions } from '../../distributions/load-rare.ts';
