/** Inlines calls of the user's functions. */

import { bool, constant } from '../../ir/index.ts';
import type { FunctionDefinition } from '../../language/ast.ts';
import { INT, rankOf } from '../../language/types.ts';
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
  const call = (): Tensor => inline(context, definition, args);
  const hasEffects = !definition.returnType || /_(lp|rng)$/.test(definition.name);
  return hasLoop && !hasEffects ? onceIfData(context, args, call) : call();
}

function inline(context: Context, definition: FunctionDefinition, args: readonly Tensor[]): Tensor {
  const { source } = context.environment.program;
  const { name, arguments: declared, returnType = INT, body } = definition;
  // For a void function, and for paths that end in a `reject` or a fault.
  const nothing = filled(
    new Array(rankOf(returnType)).fill(0),
    constant(returnType.base === 'int' ? 'i32' : 'real', 0),
  );
  if (context.callDepth >= MODEL_LIMITS.callDepth) {
    const cause = `Calls of '${name}' are nested more than ${MODEL_LIMITS.callDepth} deep, which is the limit.`;
    context.require(bool(false), { code: 'limit', cause });
    // Its check repeats the condition of every call above it. So counted, branching recursion is refused quickly.
    context.statementCount += MODEL_LIMITS.callDepth;
    return nothing;
  }
  const variables = new Map(
    declared.map(({ name, type }, at): [string, Variable] => [
      name,
      { type, tensor: type.base === 'int' ? args[at] : asReals(args[at]) },
    ]),
  );
  const changes = { variables, source, position: context.position, callDepth: context.callDepth + 1 };
  const { result = nothing } = context.with(changes, () => context.environment.execute(context, body));
  return returnType.base === 'int' ? result : asReals(result);
}
