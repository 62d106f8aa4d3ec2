/** Generic traversal of the checked tree. */

import type { Constraint, Declaration, Expression, Index, Statement } from './ast.ts';

function present(...candidates: (Expression | undefined)[]): Expression[] {
  return candidates.filter((candidate) => candidate !== undefined);
}

export function indexExpressions(index: Index): Expression[] {
  return index.kind === 'range' ? present(index.lower, index.upper) : [index.index];
}

export function constraintExpressions(constraint: Constraint): Expression[] {
  if (constraint.kind === 'bounds') return present(constraint.lower, constraint.upper);
  return constraint.kind === 'affine' ? present(constraint.offset, constraint.multiplier) : [];
}

/** The direct operands of an expression. */
export function subexpressions(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'literal':
    case 'variable':
      return [];
    case 'unary':
      return [expression.operand];
    case 'binary':
      return [expression.left, expression.right];
    case 'conditional':
      return [expression.condition, expression.consequent, expression.alternative];
    case 'index':
      return [expression.base, ...expression.indices.flatMap(indexExpressions)];
    case 'slot':
      return [expression.base];
    case 'tuple':
    case 'array':
    case 'row':
      return expression.elements;
    case 'builtin':
    case 'call':
    case 'distribution':
      return expression.arguments;
  }
}

/** The expressions that a statement holds itself, without those of nested statements. */
function expressionsOf(statement: Statement): readonly Expression[] {
  switch (statement.kind) {
    case 'declaration':
      return present(...statement.sizes, ...constraintExpressions(statement.constraint), statement.initial);
    case 'assignment':
      return [statement.target, statement.value];
    case 'tilde':
      return present(
        statement.variate,
        ...statement.arguments,
        statement.truncation?.lower,
        statement.truncation?.upper,
      );
    case 'increment':
    case 'unpack':
    case 'return':
      return present(statement.value);
    case 'if':
    case 'while':
      return [statement.condition];
    case 'for':
      return [statement.lower, statement.upper];
    case 'foreach':
      return [statement.container];
    case 'print':
    case 'reject':
    case 'fatal_error':
      return statement.parts.filter((part) => typeof part !== 'string');
    case 'procedure':
      return statement.arguments;
    case 'block':
    case 'break':
    case 'continue':
      return [];
  }
}

/** The statements directly inside a statement. */
export function substatements(statement: Statement): readonly Statement[] {
  if (statement.kind === 'if') return [...statement.consequent, ...statement.alternative];
  return 'body' in statement ? statement.body : [];
}

export function walkExpression(expression: Expression, visit: (expression: Expression) => void): void {
  visit(expression);
  for (const operand of subexpressions(expression)) walkExpression(operand, visit);
}

/** The expression under all the brackets, and their indices from left to right. */
export function unwrapIndices(expression: Expression): { base: Expression; brackets: (readonly Index[])[] } {
  if (expression.kind !== 'index') return { base: expression, brackets: [] };
  const { base, brackets } = unwrapIndices(expression.base);
  return { base, brackets: [...brackets, expression.indices] };
}

/** The name of the variable that an expression is, as the size `N` is. */
export const nameOf = (expression?: Expression): string | undefined =>
  expression?.kind === 'variable' ? expression.name : undefined;

/** The name of the variable that an expression is, or is a part of. */
export const variableOf = (expression: Expression): string | undefined => nameOf(unwrapIndices(expression).base);

export function mentions(expression: Expression, names: ReadonlySet<string>): boolean {
  let found = false;
  walkExpression(expression, (part) => {
    found ||= part.kind === 'variable' && names.has(part.name);
  });
  return found;
}

interface Visitor {
  readonly statement?: (statement: Statement) => void;
  readonly expression?: (expression: Expression) => void;
}

/** Visits every node, parents first. It does not follow calls into the bodies of functions. */
export function walk(statements: readonly Statement[], visitor: Visitor): void {
  for (const statement of statements) {
    visitor.statement?.(statement);
    if (visitor.expression) {
      for (const expression of expressionsOf(statement)) walkExpression(expression, visitor.expression);
    }
    walk(substatements(statement), visitor);
  }
}

/** The variables of a block. */
export function declarationsOf(block: readonly Statement[]): Declaration[] {
  return block.filter((statement) => statement.kind === 'declaration');
}
