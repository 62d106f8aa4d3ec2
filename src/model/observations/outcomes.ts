/** Reads from a program's text which of its data are outcomes: the variates of its densities. */

import type { Declaration, Expression, Program, Statement } from '../../language/ast.ts';
import { declarationsOf, mentions, nameOf, subexpressions, variableOf, walk } from '../../language/walk.ts';

export const isTailProbability = (part: Expression): boolean =>
  part.kind === 'distribution' && ['lcdf', 'lccdf', 'cdf'].includes(part.suffix);

/** Those of densities, and of the tail probabilities of censored data. A tail that is subtracted is a truncation. */
function variatesIn(program: Program, statements: readonly Statement[], callers: readonly number[] = []): Expression[] {
  const variates: Expression[] = [];
  const subtracted = new Set<Expression>();
  const follow = (functionIndex: number, args: readonly Expression[]): void => {
    if (callers.includes(functionIndex)) return;
    const { name, body, arguments: declared } = program.functions[functionIndex];
    const inner = variatesIn(program, body, [...callers, functionIndex]).map(variableOf);
    variates.push(...args.filter((_, at) => inner.includes(declared[at].name) || (at === 0 && /_lp[dm]f$/.test(name))));
  };
  walk(statements, {
    statement(statement) {
      if (statement.kind === 'tilde') variates.push(statement.variate);
      if (statement.kind === 'procedure') follow(statement.functionIndex, statement.arguments);
    },
    expression(part) {
      const isMinus = (part.kind === 'unary' || part.kind === 'binary') && part.operator === '-';
      for (const inner of subexpressions(part).slice(subtracted.has(part) ? 0 : -1)) {
        if (isMinus || subtracted.has(part)) subtracted.add(inner);
      }
      if (part.kind === 'call') follow(part.functionIndex, part.arguments);
      if (part.kind !== 'distribution' || part.suffix === 'rng') return;
      const [variate] = part.arguments;
      const isOneLimit =
        variate.kind === 'variable' && variate.type.arrayDimensions === 0 && variate.type.base !== 'vector';
      if (!isTailProbability(part) || !(subtracted.has(part) || isOneLimit)) variates.push(variate);
    },
  });
  return variates;
}

/** The variables in an expression, without those that only index others. */
function namesIn(part: Expression): string[] {
  if (part.kind === 'variable') return [part.name];
  return (part.kind === 'index' ? [part.base] : subexpressions(part)).flatMap(namesIn);
}

/** Data and transformed data, in the order of their declarations. Of `log(y) - x`, it is the first that counts. */
export function outcomeNames(program: Program): string[] {
  const { data, transformedData, parameters, transformedParameters, model } = program;
  const unknown = new Set(declarationsOf([...parameters, ...transformedParameters]).map(({ name }) => name));
  const variates = variatesIn(program, [...transformedParameters, ...model]);
  const names = variates.filter((variate) => !mentions(variate, unknown)).map((variate) => namesIn(variate)[0]);
  return declarationsOf([...data, ...transformedData]).flatMap(({ name }) => (names.includes(name) ? name : []));
}

/** The data and transformed data that have as many rows as some outcome. */
export function rowVariables(program: Program): Declaration[] {
  const declarations = declarationsOf([...program.data, ...program.transformedData]);
  const outcomes = outcomeNames(program);
  const counts = declarations.flatMap(({ name, sizes }) => (outcomes.includes(name) ? (nameOf(sizes[0]) ?? []) : []));
  return declarations.filter(({ sizes }) => counts.some((count) => count === nameOf(sizes[0])));
}
