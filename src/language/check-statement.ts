/** Checks statements. */

import type { SourcePosition } from '../errors.ts';
import type { Expression, Statement } from './ast.ts';
import { checkDeclaration } from './check-declaration.ts';
import { binaryType, checkArguments, checkAs, checkExpression } from './check-expression.ts';
import { checkTilde } from './check-tilde.ts';
import { resolveCallee } from './resolve-call.ts';
import type { Permission, Scope, Variable } from './scope.ts';
import { BLOCK_TITLES, type ParsedStatement } from './syntax.ts';
import { targetsOf, unpacking } from './tuples.ts';
import { arrayOf, formatType, INT, isAssignable, REAL, rankOf, type Type } from './types.ts';
import { indexExpressions, mentions, unwrapIndices, variableOf, walkExpression } from './walk.ts';

type Parsed<Kind> = ParsedStatement & { readonly kind: Kind };

const ORIGIN_DESCRIPTIONS: Partial<Record<Variable['origin'], string>> = {
  ...Object.fromEntries(Object.entries(BLOCK_TITLES).map(([name, title]) => [name, `belongs to the ${title} block`])),
  argument: 'is an argument of the function',
  loop: 'is the variable of a loop',
};

/** A list of statements in a scope of its own, whose variables are local. */
export function checkBody(scope: Scope, body: readonly ParsedStatement[], inLoop = false): Statement[] {
  return scope.nested(() => body.map((statement) => checkStatement(scope, statement, inLoop)));
}

export function checkStatement(scope: Scope, parsed: ParsedStatement, inLoop = false): Statement {
  const { position } = parsed;
  switch (parsed.kind) {
    case 'declaration':
      return checkDeclaration(scope, parsed, true);
    case 'assignment':
      return checkAssignment(scope, parsed);
    case 'tilde':
      return checkTilde(scope, parsed);
    case 'increment':
      return checkIncrement(scope, 'increment', "'target +='", parsed);
    case 'unpack':
      throw new TypeError('only the checker unpacks tuples');
    case 'if':
      return {
        ...parsed,
        condition: checkAs(scope, parsed.condition, 'A condition', INT),
        consequent: checkBody(scope, parsed.consequent, inLoop),
        alternative: checkBody(scope, parsed.alternative, inLoop),
      };
    case 'for': {
      const [lower, upper] = [parsed.lower, parsed.upper].map((end) => checkAs(scope, end, 'The end of a range', INT));
      return { ...parsed, lower, upper, body: checkLoopBody(scope, parsed, INT, true) };
    }
    case 'foreach': {
      const container = checkExpression(scope, parsed.container);
      const { type } = container;
      if (rankOf(type) === 0)
        scope.fail(`A loop runs over a range or a container, but this is ${type.base}.`, container.position);
      const isData = container.kind === 'variable' && scope.variable(container.name)?.isData === true;
      return {
        ...parsed,
        container,
        body: checkLoopBody(scope, parsed, type.arrayDimensions > 0 ? arrayOf(type, -1) : REAL, isData),
      };
    }
    case 'while':
      return {
        ...parsed,
        condition: checkAs(scope, parsed.condition, 'A condition', INT),
        body: checkBody(scope, parsed.body, true),
      };
    case 'block':
      return { ...parsed, body: checkBody(scope, parsed.body, inLoop) };
    case 'break':
    case 'continue':
      if (!inLoop) scope.fail(`'${parsed.kind}' is allowed only in a loop.`, position);
      return parsed;
    case 'return':
      return checkReturn(scope, parsed);
    case 'print':
    case 'reject':
    case 'fatal_error':
      return {
        ...parsed,
        parts: parsed.parts.map((part) => (typeof part === 'string' ? part : checkExpression(scope, part))),
      };
    case 'procedure': {
      const values = checkArguments(scope, parsed);
      const callee = resolveCallee(scope, parsed.name, values, position);
      if (callee.kind === 'builtin' || callee.signature.returnType) {
        scope.fail(
          `The value of '${parsed.name}' is not used. Only a void function can stand as a statement.`,
          position,
        );
      }
      return { kind: 'procedure', functionIndex: callee.functionIndex, arguments: values, position };
    }
  }
}

function checkIncrement(
  scope: Scope,
  permission: Permission,
  what: string,
  { value: parsed, position }: Parsed<'increment' | 'assignment'>,
): Statement {
  scope.require(permission, what, position);
  const value = checkExpression(scope, parsed);
  if (value.type.slots) scope.fail(`${what} cannot take a tuple.`, value.position);
  return { kind: 'increment', value, position };
}

function checkLoopBody(scope: Scope, loop: Parsed<'for' | 'foreach'>, type: Type, isData: boolean): Statement[] {
  return scope.nested(() => {
    scope.declare(loop.variable, { type, origin: 'loop', isData }, loop.position);
    return checkBody(scope, loop.body, true);
  });
}

function requireWritable(scope: Scope, target: Expression, position: SourcePosition): void {
  const { base, brackets } = unwrapIndices(target);
  if (brackets.slice(0, -1).some((indices) => indices.some(({ kind }) => kind !== 'single'))) {
    scope.fail('On the left of an assignment, only the last brackets may hold a range or an array.', position);
  }
  if (base.kind !== 'variable') scope.fail('Only a variable, or a part of one, can be assigned to.', position);
  const origin = scope.variable(base.name)?.origin;
  if (origin && origin !== scope.region.name) {
    scope.fail(`Cannot assign to '${base.name}' here, because it ${ORIGIN_DESCRIPTIONS[origin]}.`, position);
  }
}

function checkAssignment(scope: Scope, parsed: Parsed<'assignment'>): Statement {
  const { operator, position } = parsed;
  // Older programs have variables of this name.
  const isJacobian = parsed.target.kind === 'variable' && parsed.target.name === 'jacobian';
  if (isJacobian && operator === '+' && !scope.variables.has('jacobian')) {
    return checkIncrement(scope, 'jacobian', "'jacobian +='", parsed);
  }
  const target = checkExpression(scope, parsed.target);
  const targets = targetsOf(target);
  for (const each of targets) requireWritable(scope, each, position);
  const value = checkExpression(scope, parsed.value);
  const type = operator ? binaryType(scope, operator, target, value, position) : value.type;
  if (!isAssignable(type, target.type))
    scope.fail(`Cannot assign ${formatType(type)} to ${formatType(target.type)}.`, position);
  if (!type.slots) return { ...parsed, target, value };
  requireSteadyIndices(scope, targets);
  return unpacking(targets, value, position);
}

/** The parts of a tuple are assigned one by one, and the indices of each are computed then. */
function requireSteadyIndices(scope: Scope, targets: readonly Expression[]): void {
  const assigned = new Set(targets.flatMap((target) => variableOf(target) ?? []));
  const overloads = [...scope.functions.values()].flat();
  const drawing = new Set(
    overloads.flatMap((each) => (each.signature.name.endsWith('_rng') ? each.functionIndex : [])),
  );
  for (const index of targets.flatMap((target) => unwrapIndices(target).brackets.flat().flatMap(indexExpressions))) {
    let isSteady = !mentions(index, assigned);
    walkExpression(index, (part) => {
      isSteady &&=
        part.kind === 'distribution' ? part.suffix !== 'rng' : part.kind !== 'call' || !drawing.has(part.functionIndex);
    });
    if (!isSteady) scope.fail('Compute this index before the assignment, which would change it.', index.position);
  }
}

function checkReturn(scope: Scope, { value, position }: Parsed<'return'>): Statement {
  const { name, returnType } = scope.region.function ?? scope.fail("'return' is allowed only in a function.", position);
  if (value && returnType)
    return { kind: 'return', value: checkAs(scope, value, `The result of '${name}'`, returnType), position };
  if (value) scope.fail(`'${name}' is void, and cannot return a value.`, position);
  if (returnType) scope.fail(`'${name}' must return ${formatType(returnType)}.`, position);
  return { kind: 'return', position };
}
