/** Real functions that stay whole for gradients and algebra, and are expanded only when a kernel is scheduled. */

import type { Target } from './primitives.ts';
import { coerce, intern, type Operand, real, type Value } from './value.ts';

export interface FunctionDefinition {
  readonly name: string;
  /** The expansion. It may trace statements. It must give a finite result for any finite arguments. */
  body(args: readonly Value[], target: Target): Value;
  /** The derivative with respect to each argument; undefined where it is not implemented. */
  partials(args: readonly Value[], result: Value): readonly (Value | undefined)[];
  /** The value at constant arguments. Without this, such a call is computed with the data, in f64. */
  fold?(...args: number[]): number;
  /** A simpler equal expression, such as x for log(exp(x)). */
  simplify?(args: readonly Value[]): Value | undefined;
  /** The log of the result, where that is cheaper or more accurate than taking it. */
  logarithm?(args: readonly Value[]): Value;
  /** Likewise, the log of one minus the result. */
  logOfComplement?(args: readonly Value[]): Value;
}

export interface IrFunction {
  (...args: Operand[]): Value;
  readonly definition: FunctionDefinition;
}

const isConstant = (value: Value): value is Value & { constant: number } => value.constant !== undefined;

export function call(definition: FunctionDefinition, args: readonly Value[]): Value {
  if (definition.fold && args.every(isConstant)) return real(definition.fold(...args.map((arg) => arg.constant)));
  return definition.simplify?.(args) ?? intern('real', { kind: 'call', definition }, args);
}

export function defineFunction(definition: FunctionDefinition): IrFunction {
  const toReal = (arg: Operand): Value => coerce(arg, 'real');
  return Object.assign((...args: Operand[]) => call(definition, args.map(toReal)), { definition });
}

export function isCall(value: Value, callee: IrFunction): boolean {
  return value.node.kind === 'call' && value.node.definition === callee.definition;
}
