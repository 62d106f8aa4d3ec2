/** Executes statements symbolically. */

import { bool, reduceOver, type Value, when } from '../../ir/index.ts';
import type { Declaration, Expression, Statement, StatementOf } from '../../language/ast.ts';
import { isScalar } from '../../language/types.ts';
import { unwrapIndices } from '../../language/walk.ts';
import { showCount } from '../../plain-values.ts';
import { MODEL_LIMITS } from '../limits.ts';
import { asReals, scalar, type Tensor } from '../tensor.ts';
import { branch, type Exit, GOES_ON } from './branch.ts';
import { callFunction, variablesFor } from './call.ts';
import type { Context } from './context.ts';
import { lower, lowerAll, lowerCondition, lowerParts, lowerScalar, lowerSelection, operate } from './expression.ts';
import { dimsOf, replaced, selected, writeSelection } from './indexing.ts';
import { executeLoop } from './loops.ts';
import { checkedSize, freeze, freezeValue, keepShallow, readTensor } from './storage.ts';
import { executeIncrement, executeTilde } from './target.ts';

export function executeAll(context: Context, statements: readonly Statement[]): Exit {
  for (const [at, statement] of statements.entries()) {
    const exit = execute(context, statement);
    const jumps = exit.breaks.or(exit.continues).or(exit.returns);
    if (jumps.constant === 0) continue;
    return branch(
      context,
      jumps,
      () => exit,
      () => executeAll(context, statements.slice(at + 1)),
    );
  }
  return GOES_ON;
}

function execute(context: Context, statement: Statement): Exit {
  context.position = statement.position;
  if (++context.statementCount > MODEL_LIMITS.statements) {
    const limit = showCount(MODEL_LIMITS.statements);
    throw context.error('limit', `With its functions inlined, the program has more than ${limit} statements.`);
  }
  switch (statement.kind) {
    case 'if':
      return branch(
        context,
        lowerCondition(context, statement.condition),
        () => executeAll(context, statement.consequent),
        () => executeAll(context, statement.alternative),
      );
    case 'for':
    case 'foreach':
    case 'while':
      return executeLoop(context, statement);
    case 'block':
      return executeAll(context, statement.body);
    case 'break':
      return { ...GOES_ON, breaks: bool(true) };
    case 'continue':
      return { ...GOES_ON, continues: bool(true) };
    case 'return': {
      const results = statement.value && keptParts(context, statement.value);
      return { ...GOES_ON, returns: bool(true), results };
    }
    case 'unpack':
      for (const entry of variablesFor('', statement.value.type, keptParts(context, statement.value)))
        context.variables.set(...entry);
      break;
    case 'declaration':
      declare(context, statement);
      break;
    case 'assignment':
      assign(context, statement);
      break;
    case 'tilde':
      executeTilde(context, statement);
      break;
    case 'increment':
      executeIncrement(context, statement.value);
      break;
    case 'procedure':
      callFunction(context, statement.functionIndex, lowerAll(context, statement.arguments));
      break;
    case 'reject':
    case 'fatal_error':
      stop(context, statement);
      break;
    case 'print':
      break;
  }
  return GOES_ON;
}

const keptParts = (context: Context, value: Expression): Tensor[] =>
  lowerParts(context, value).map((part) => keepShallow(context, freeze(context, part)));

export function declaredDims(context: Context, { name, sizes }: Declaration): Value[] {
  return sizes.map((size) => checkedSize(context, lowerScalar(context, size), `A size of '${name}'`));
}

function declare(context: Context, declaration: Declaration): void {
  const { name, type, initial, position } = declaration;
  const tensor = context.environment.missing.unassigned(declaration, declaredDims(context, declaration));
  context.variables.set(name, { type, tensor });
  const target = { kind: 'variable', name, type, position } as const;
  if (initial) assign(context, { kind: 'assignment', target, value: initial, position });
}

function assign(context: Context, { target, operator, value }: StatementOf<'assignment'>): void {
  const { base, brackets } = unwrapIndices(target);
  if (base.kind !== 'variable') throw context.error('model', 'Only a variable can be assigned to.');
  const variable = context.variable(base.name);
  const { dims } = variable.tensor;
  const selection = lowerSelection(context, target, dims, (index) => freeze(context, index));
  let result: Tensor = lower(context, value);
  if (operator) {
    const args = [selected(variable.tensor, selection), result];
    result = operate(operator, { context, args, types: [target.type, value.type], type: target.type });
  }
  const shape = dimsOf(selection);
  for (const [axis, size] of shape.entries()) {
    context.sameSize(size, result.dims[axis], `'${base.name}' and what is assigned to it`);
  }
  if (variable.type.base !== 'int') result = asReals(result);
  result = shape.length === 0 ? scalar(result.at()) : { ...result, dims: shape };
  const { store } = variable;
  // A single element is computed before it is written, so only a container can overwrite its own source.
  const kept = store && shape.length === 0 ? result : freeze(context, result);
  if (store) {
    when(context.activeInLoop, () => writeSelection(store, dims, selection, kept));
    variable.tensor = readTensor(store, dims);
  } else {
    const whole = brackets.length === 0 ? kept : replaced(context, variable.tensor, selection, kept);
    variable.tensor = keepShallow(context, whole);
  }
}

function stop(context: Context, { kind, parts }: Extract<Statement, { parts: unknown }>): void {
  const text = (show?: (value: Value) => string): string => {
    const print = (part: Expression): string =>
      show && part.kind === 'variable' && isScalar(part.type) ? show(context.variable(part.name).tensor.at()) : '…';
    return `The program calls ${kind}: ${parts.map((part) => (typeof part === 'string' ? part : print(part))).join('')}`;
  };
  const complaint = { cause: text(), detail: text };
  if (kind === 'fatal_error') context.require(bool(false), { ...complaint, code: 'run' });
  else context.expect(bool(false), complaint);
  const avoided = reduceOver('and', context.pureIndices, context.active.not());
  if (context.mode === 'density') context.survived = context.survived.and(avoided);
  context.survived = freezeValue(context, context.survived);
}
