/** Inlines calls of the user's functions. */

import { bool, i32 } from '../../ir/index.ts';
import type { FunctionDefinition } from '../../language/ast.ts';
import { partsOf } from '../../language/tuples.ts';
import { INT, rankOf, type Type } from '../../language/types.ts';
import { walk } from '../../language/walk.ts';
import { MODEL_LIMITS } from '../limits.ts';
import { asReals, filled, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import type { Variable } from './environment.ts';
import { isLoop } from './loop-analysis.ts';
import { onceIfData } from './precompute.ts';

export function callFunction(context: Context, functionIndex: number, args: readonly Tensor[]): Tensor {
  return callDefinition(context, context.environment.program.functions[functionIndex], args);
}

export function callDefinition(context: Context, definition: FunctionDefinition, args: readonly Tensor[]): Tensor {
  let hasLoop = false;
  walk(definition.body, {
    statement(statement) {
      hasLoop ||= isLoop(statement);
    },
  });
  const call = (): Tensor => inline(context, definition, args)[0];
  const hasEffects = !definition.returnType || /_(lp|rng|jacobian)$/.test(definition.name);
  return hasLoop && !hasEffects ? onceIfData(context, args, call) : call();
}

/** The parts of a value, with reals where the type has them. */
export const partsAs = (type: Type, parts: readonly Tensor[]): Tensor[] =>
  partsOf('', type).map((part, at) => (part.type.base === 'int' ? parts[at] : asReals(parts[at])));

/** The variables that hold a value of any type. */
export const variablesFor = (name: string, type: Type, parts: readonly Tensor[]): [string, Variable][] =>
  partsOf(name, type).map((part, at) => [part.name, { type: part.type, tensor: parts[at] }]);

/** Tuples are passed, and returned, as their parts. */
export function inline(context: Context, definition: FunctionDefinition, args: readonly Tensor[]): Tensor[] {
  const { source } = context.environment.program;
  const { name, arguments: declared, returnType = INT, body } = definition;
  // For a void function, and for paths that end in a `reject` or a fault.
  const nothing = partsOf('', returnType).map(({ type }) => filled(new Array(rankOf(type)).fill(0), i32(0)));
  if (context.callDepth >= MODEL_LIMITS.callDepth) {
    const cause = `Calls of '${name}' are nested more than ${MODEL_LIMITS.callDepth} deep, which is the limit.`;
    context.require(bool(false), { code: 'limit', cause });
    // Its check repeats the condition of every call above it. So counted, branching recursion is refused quickly.
    context.statementCount += MODEL_LIMITS.callDepth;
    return partsAs(returnType, nothing);
  }
  const variables = new Map<string, Variable>();
  for (const { name, type } of declared) {
    for (const entry of variablesFor(name, type, partsAs(type, args.slice(variables.size)))) variables.set(...entry);
  }
  const changes = { variables, source, position: context.position, callDepth: context.callDepth + 1 };
  const { results = nothing } = context.with(changes, () => context.environment.execute(context, body));
  return partsAs(returnType, results);
}
