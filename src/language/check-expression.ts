/** Gives each expression its type. */

import type { SourcePosition } from '../errors.ts';
import type { BinaryOperator, Expression, Index } from './ast.ts';
import { BINARY_SIGNATURES, UNARY_SIGNATURES } from './functions.ts';
import { suggestion } from './located-error.ts';
import { checkCallee, formatTypes, resolveCall, takesFunction } from './resolve-call.ts';
import type { Scope } from './scope.ts';
import { commonType, resolveSignature } from './signatures.ts';
import type { ParsedCall, ParsedExpression } from './syntax.ts';
import { slotNode, variableNode } from './tuples.ts';
import {
  arrayOf,
  formatType,
  INT,
  isAssignable,
  isScalar,
  MATRIX,
  ROW_VECTOR,
  rankOf,
  sameType,
  type Type,
  tupleOf,
} from './types.ts';

export function checkExpression(scope: Scope, parsed: ParsedExpression): Expression {
  return scope.withinLimits(parsed.position, () => checkNode(scope, parsed));
}

/** An expression that must fit one of the `wanted` types. `role` starts the message if it does not. */
export function checkAs(scope: Scope, parsed: ParsedExpression, role: string, ...wanted: Type[]): Expression {
  const expression = checkExpression(scope, parsed);
  if (wanted.some((type) => isAssignable(expression.type, type))) return expression;
  const names = [...new Set(wanted.map(formatType))].join(' or ');
  return scope.fail(`${role} must be ${names}, but this is ${formatType(expression.type)}.`, parsed.position);
}

export function checkArguments(scope: Scope, call: ParsedCall): Expression[] {
  checkCallee(scope, call);
  return call.arguments
    .slice(takesFunction(scope, call.name) ? 1 : 0)
    .map((argument) => checkExpression(scope, argument));
}

export function binaryType(
  scope: Scope,
  operator: BinaryOperator,
  left: Expression,
  right: Expression,
  position: SourcePosition,
): Type {
  const types = [left.type, right.type];
  const type = resolveSignature(BINARY_SIGNATURES[operator], types);
  if (type) return type;
  const elementwise = (operator === '*' || operator === '/') && resolveSignature(BINARY_SIGNATURES['.*'], types);
  const hasArray = types.some(({ arrayDimensions }) => arrayDimensions > 0);
  const hint = elementwise
    ? ` Use '.${operator}' to work element by element.`
    : hasArray
      ? ' Arrays have no arithmetic; to_vector converts one.'
      : '';
  return scope.fail(`The operator '${operator}' cannot take ${formatTypes([left, right])}.${hint}`, position);
}

function checkNode(scope: Scope, parsed: ParsedExpression): Expression {
  const { position } = parsed;
  switch (parsed.kind) {
    case 'literal':
      return parsed;
    case 'variable': {
      const { name } = parsed;
      const variable = scope.variables.get(name);
      if (!variable) scope.fail(`Unknown variable '${name}'.${suggestion(name, scope.variables.keys())}`, position);
      return variableNode(name, variable.type, position);
    }
    case 'unary': {
      const operand = checkExpression(scope, parsed.operand);
      const type = resolveSignature(UNARY_SIGNATURES[parsed.operator], [operand.type]);
      if (!type) scope.fail(`The operator '${parsed.operator}' cannot take ${formatTypes([operand])}.`, position);
      return { ...parsed, operand, type };
    }
    case 'binary': {
      const left = checkExpression(scope, parsed.left);
      const right = checkExpression(scope, parsed.right);
      return { ...parsed, left, right, type: binaryType(scope, parsed.operator, left, right, position) };
    }
    case 'conditional': {
      const condition = checkAs(scope, parsed.condition, 'A condition', INT);
      const consequent = checkExpression(scope, parsed.consequent);
      const alternative = checkExpression(scope, parsed.alternative);
      const type = sharedType(scope, [consequent, alternative], "The branches of '?:'");
      return { ...parsed, condition, consequent, alternative, type };
    }
    case 'index': {
      const base = checkExpression(scope, parsed.base);
      const indices = parsed.indices.map((index) => checkIndex(scope, index));
      if (indices.length > rankOf(base.type)) {
        scope.fail(`Too many indices: ${formatType(base.type)} takes ${rankOf(base.type) || 'none'}.`, position);
      }
      return { ...parsed, base, indices, type: indexedType(base.type, indices) };
    }
    case 'array': {
      const elements = parsed.elements.map((element) => checkExpression(scope, element));
      return { ...parsed, elements, type: arrayOf(sharedType(scope, elements, 'The elements of an array')) };
    }
    case 'tuple': {
      const elements = parsed.elements.map((element) => checkExpression(scope, element));
      return { ...parsed, elements, type: tupleOf(elements.map(({ type }) => type)) };
    }
    case 'slot': {
      const base = checkExpression(scope, parsed.base);
      if (base.type.arrayDimensions === 0 && base.type.slots?.[parsed.slot]) return slotNode(base, parsed.slot);
      return scope.fail(`This is ${formatType(base.type)}, which has no slot ${parsed.slot + 1}.`, position);
    }
    case 'row': {
      const elements = parsed.elements.map((element) => checkExpression(scope, element));
      if (elements.every(({ type }) => isScalar(type))) return { ...parsed, elements, type: ROW_VECTOR };
      if (elements.every(({ type }) => sameType(type, ROW_VECTOR))) return { ...parsed, elements, type: MATRIX };
      return scope.fail("The elements of '[…]' must be all scalars or all row vectors.", position);
    }
    case 'application':
      return resolveCall(scope, parsed, checkArguments(scope, parsed));
  }
}

function sharedType(scope: Scope, values: readonly Expression[], role: string): Type {
  return values.reduce(
    (shared, { type, position }) =>
      commonType([shared, type]) ??
      scope.fail(`${role} must have one type, but there are ${formatType(shared)} and ${formatType(type)}.`, position),
    values[0].type,
  );
}

function checkIndex(scope: Scope, parsed: Index<ParsedExpression>): Index {
  if (parsed.kind === 'range') {
    const [lower, upper] = [parsed.lower, parsed.upper].map(
      (end) => end && checkAs(scope, end, 'The end of a range', INT),
    );
    return { kind: 'range', lower, upper };
  }
  const index = checkAs(scope, parsed.index, 'An index', INT, arrayOf(INT));
  return { kind: isScalar(index.type) ? 'single' : 'multiple', index };
}

/** A single index drops its dimension; any other index, or none, keeps it. */
function indexedType(type: Type, indices: readonly Index[]): Type {
  const { base, arrayDimensions } = type;
  const isDropped = indices.map(({ kind }) => kind === 'single');
  const [dropsFirst, dropsSecond] = isDropped.slice(arrayDimensions);
  const fromMatrix = dropsFirst ? (dropsSecond ? 'real' : 'row_vector') : dropsSecond ? 'vector' : 'matrix';
  const remaining = base === 'matrix' ? fromMatrix : dropsFirst ? 'real' : base;
  return {
    ...type,
    base: remaining,
    arrayDimensions: arrayDimensions - isDropped.slice(0, arrayDimensions).filter(Boolean).length,
  };
}
