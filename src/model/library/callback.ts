/** Calls the user's function that a higher-order function was given. */

import type { Call } from '../builtins/builtin.ts';
import { callFunction } from '../lower/call.ts';
import type { Tensor } from '../tensor.ts';

export function callbackOf({ context, name, functionIndex }: Call): (...args: Tensor[]) => Tensor {
  if (functionIndex === undefined) throw new TypeError(`${name} takes no function`);
  return (...args) => callFunction(context, functionIndex, args);
}
