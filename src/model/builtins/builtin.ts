/** The shape of a built-in function's implementation. */

import type { FunctionName } from '../../language/functions.ts';
import type { HigherOrderName } from '../../language/higher-order.ts';
import type { Type } from '../../language/types.ts';
import type { Context } from '../lower/context.ts';
import type { Tensor } from '../tensor.ts';

export interface Call {
  readonly context: Context;
  /** For messages. */
  readonly name: string;
  readonly args: readonly Tensor[];
  readonly types: readonly Type[];
  /** The type of the result. */
  readonly type: Type;
  /** The user's function that a higher-order function is given. */
  readonly functionIndex?: number;
}

export type Builtin = (call: Call) => Tensor;

export type Builtins = Partial<Record<FunctionName | HigherOrderName, Builtin>>;
