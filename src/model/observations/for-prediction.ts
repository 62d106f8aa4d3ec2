/** Rewrites a program so that it can predict: for other rows than it was fitted to, and outcomes that it transforms. */

import type { Declaration, Expression, Program, Statement } from '../../language/ast.ts';
import { INT } from '../../language/types.ts';
import { declarationsOf, mentions, subexpressions, variableOf, walk } from '../../language/walk.ts';
import { isRecord } from '../../plain-values.ts';
import { outcomeNames, rowVariables } from './outcomes.ts';
import type { Outcome } from './statements.ts';

/** What predictors are centred and scaled by. A `sum` is not here, since the `N` that divides it would be the new one. */
const STATISTICS = ['mean', 'sd', 'variance', 'min', 'max', 'quantile'];

/** A copy of a syntax tree, or of any part, with the nodes that `change` answers for replaced. */
function mapTree<Tree>(tree: Tree, change: (node: Expression) => Expression | undefined): Tree {
  if (Array.isArray(tree)) return tree.map((item) => mapTree(item, change)) as Tree;
  if (!isRecord(tree)) return tree;
  const copied = (): unknown =>
    Object.fromEntries(Object.entries(tree).map(([key, part]) => [key, mapTree(part, change)]));
  return (change(tree as unknown as Expression) ?? copied()) as Tree;
}

/** The line of the last statement that changes each variable. */
function lastChanges(statements: readonly Statement[]): Map<string | undefined, number> {
  const lines = new Map<string | undefined, number>();
  walk(statements, {
    statement: (each) => each.kind === 'assignment' && lines.set(variableOf(each.target), each.position.line),
  });
  return lines;
}

/**
 * The coefficients of `x - mean(x)` belong to the mean of the fitted rows. So each statistic of whole columns reads a
 * copy of their `fitted` values, which the result declares, and gives as `data`.
 */
export function withFittedStatistics(
  program: Program,
  fitted: readonly Outcome[],
): { program: Program; data: Record<string, unknown> } {
  const rows = new Set(rowVariables(program).map(({ name }) => name));
  const changes = lastChanges(program.transformedData);
  const copies = new Map<string, Declaration>();
  const data: Record<string, unknown> = {};
  const isWhole = (part: Expression): boolean => {
    if (part.kind === 'variable') {
      return fitted.some(({ name }) => name === part.name) && (changes.get(part.name) ?? 0) < part.position.line;
    }
    if (part.kind !== 'index') return subexpressions(part).every(isWhole);
    const [first] = part.indices;
    const isOpen = first.kind === 'range' && [first.lower, first.upper].every((end) => !end || isWhole(end));
    return isOpen && isWhole(part.base);
  };
  const toCopy = (part: Expression): Expression | undefined => {
    const original = part.kind === 'variable' ? fitted.find(({ name }) => name === part.name) : undefined;
    if (!original) return undefined;
    const { type, position } = part;
    // No name in a program may end in two underscores.
    const name = `${original.name}__`;
    const sizes = original.dims.map((value): Expression => ({ kind: 'literal', value, type: INT, position }));
    copies.set(name, { kind: 'declaration', name, type, sizes, constraint: { kind: 'none' }, position });
    data[name] = sizes.length > 0 ? original.table.contents : original.table.contents?.[0];
    return { kind: 'variable', name, type, position };
  };
  const { functions, data: declared, ...blocks } = program;
  const changed = mapTree(blocks, (part) => {
    const isStatistic = part.kind === 'builtin' && STATISTICS.includes(part.name) && part.type.arrayDimensions === 0;
    const [subject] = isStatistic ? part.arguments : [];
    const isOfRows = subject && mentions(subject, rows) && isWhole(subject);
    return isOfRows ? mapTree(part, toCopy) : undefined;
  });
  return { program: { ...changed, functions, data: [...declared, ...copies.values()] }, data };
}

function namesUsedIn(statements: readonly Statement[]): Set<string> {
  const names = new Set<string>();
  walk(statements, { expression: (part) => part.kind === 'variable' && names.add(part.name) });
  return names;
}

/**
 * An outcome such as `log_y`, which the transformed data compute, is made data, so that it can be drawn. `sources` are
 * the data that served only to compute such outcomes.
 */
export function withOutcomesAsData(program: Program): { program: Program; sources: string[] } {
  const outcomes = outcomeNames(program);
  const changedBy = (statement: Statement): (string | undefined)[] =>
    statement.kind === 'declaration' ? [statement.name] : [...lastChanges([statement]).keys()];
  const makesOutcome = (statement: Statement): boolean => {
    const changed = changedBy(statement);
    return changed.length > 0 && changed.every((name) => outcomes.some((outcome) => outcome === name));
  };
  const moved = program.transformedData.filter(makesOutcome);
  const transformedData = program.transformedData.filter((statement) => !moved.includes(statement));
  if (transformedData.flatMap(changedBy).some((name) => outcomes.some((outcome) => outcome === name))) {
    return { program, sources: [] };
  }
  const [used, needed] = [moved, [...transformedData, ...program.transformedParameters, ...program.model]].map(
    namesUsedIn,
  );
  const data = [...program.data, ...declarationsOf(moved).map((each) => ({ ...each, initial: undefined }))];
  const sources = program.data.filter(({ name, sizes }) => sizes.length > 0 && used.has(name) && !needed.has(name));
  return { program: { ...program, data, transformedData }, sources: sources.map(({ name }) => name) };
}
