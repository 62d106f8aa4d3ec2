/** Computes a call on constants without expanding the function's body again for each call. */

import { evaluate, REFERENCE_TARGET } from './evaluate.ts';
import { call, type FunctionDefinition } from './function.ts';
import { Store } from './memory.ts';
import type { Program } from './program.ts';
import { schedule } from './schedule.ts';
import { argument, kernel } from './trace.ts';
import { real, type Value } from './value.ts';

const compiled = new WeakMap<FunctionDefinition, { program: Program; result: Store }>();

function compile(definition: FunctionDefinition, arity: number): { program: Program; result: Store } {
  const result = new Store('state', 'real', 1);
  const args = Array.from({ length: arity }, (_, position) => argument(String(position), 'real'));
  const body = kernel(definition.name, () => result.set(0, call(definition, args)));
  return { program: schedule(body, REFERENCE_TARGET), result };
}

/** The call's value in f64, if it is a call and all its arguments are finite constants. */
export function foldCall({ node, args }: Value): Value | undefined {
  const constants = args.map((arg) => arg.constant ?? Number.NaN);
  if (node.kind !== 'call' || !constants.every(Number.isFinite)) return undefined;
  const { program, result } = compiled.get(node.definition) ?? compile(node.definition, args.length);
  compiled.set(node.definition, { program, result });
  const [value] = evaluate(program, { args: Object.fromEntries(constants.entries()) }).get(result) ?? [];
  return Number.isFinite(value) ? real(value) : undefined;
}
