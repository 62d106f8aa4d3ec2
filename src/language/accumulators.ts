/** Brings out the densities that a program gathers in a variable before it adds that to the target, as brms does. */

import type { Expression, Program, Statement } from './ast.ts';
import { isScalar } from './types.ts';
import { declarationsOf, nameOf, walk } from './walk.ts';

/** What a statement adds to the variable, if that is all that it does to it. */
function amountAdded(statement: Statement, name: string): Expression | undefined {
  if (statement.kind === 'declaration') return statement.name === name ? statement.initial : undefined;
  const isAddition = statement.kind === 'assignment' && statement.operator === '+';
  return isAddition && nameOf(statement.target) === name ? statement.value : undefined;
}

/** Whether the statements declare the variable with a value, add to it, and do not otherwise mention it. */
function onlyAddTo(statements: readonly Statement[], name: string): boolean {
  const declaration = declarationsOf(statements).find((each) => each.name === name);
  let otherUses = 0;
  walk(statements, {
    statement(statement) {
      if (statement.kind === 'assignment' && amountAdded(statement, name)) otherUses--;
    },
    expression(expression) {
      if (nameOf(expression) === name) otherUses++;
    },
  });
  return declaration?.initial !== undefined && isScalar(declaration.type) && otherUses === 0;
}

/** Follows each addition to the variable by the same addition to the target. */
function alsoToTarget(statements: readonly Statement[], name: string): Statement[] {
  return statements.flatMap((statement): Statement[] => {
    const value = amountAdded(statement, name);
    if (value) return [statement, { kind: 'increment', value, position: statement.position }];
    if ('body' in statement) return [{ ...statement, body: alsoToTarget(statement.body, name) }];
    if (statement.kind !== 'if') return [statement];
    const [consequent, alternative] = [statement.consequent, statement.alternative].map((branch) =>
      alsoToTarget(branch, name),
    );
    return [{ ...statement, consequent, alternative }];
  });
}

/** A program with the same density, in which each gathered density is a statement of its own. */
export function withoutAccumulators(program: Program): Program {
  const { transformedParameters, model } = program;
  for (const [at, statement] of model.entries()) {
    if (statement.kind !== 'increment' || statement.value.kind !== 'variable') continue;
    const { name } = statement.value;
    const [before, after] = [model.slice(0, at), model.slice(at + 1)];
    if (!onlyAddTo([...transformedParameters, ...before], name)) continue;
    return withoutAccumulators({
      ...program,
      transformedParameters: alsoToTarget(transformedParameters, name),
      model: [...alsoToTarget(before, name), ...after],
    });
  }
  return program;
}
