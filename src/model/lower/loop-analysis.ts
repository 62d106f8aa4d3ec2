/** Reads from the text of a loop how its iterations depend on one another. */

import type { Expression, Index, Program, Statement, StatementOf } from '../../language/ast.ts';
import { partsOf } from '../../language/tuples.ts';
import { mentions, substatements, unwrapIndices, variableOf, walk } from '../../language/walk.ts';

export type LoopStatement = Extract<Statement, { kind: 'for' | 'foreach' | 'while' }>;

/** How a loop changes a variable that is declared outside it. */
export type Change =
  /** Each iteration touches only its own slice: `index`, the counter plus a constant, along `axis`. */
  | { readonly kind: 'fill'; readonly axis: number; readonly index: Expression }
  /** Iterations only add to it. */
  | { readonly kind: 'sum' }
  /** For all that the text shows, an iteration may see what another left. */
  | { readonly kind: 'carry' };

export interface LoopAnalysis {
  readonly changes: ReadonlyMap<string, Change>;
  /** The variables from outside that it mentions. */
  readonly uses: ReadonlySet<string>;
  readonly stopsEarly: boolean;
  readonly draws: boolean;
  /** Whether it declares a variable whose size may differ from iteration to iteration. */
  readonly sizesVary: boolean;
}

const SHAPE_FUNCTIONS: ReadonlySet<string> = new Set(['size', 'num_elements', 'rows', 'cols', 'dims']);

const spelling = (expression: Expression): string =>
  JSON.stringify(expression, (key, value) => (key === 'position' ? undefined : value));

export const isLoop = ({ kind }: Statement): boolean => kind === 'for' || kind === 'foreach' || kind === 'while';

function jumpsOut(statement: Statement, inInnerLoop: boolean): boolean {
  if (statement.kind === 'return' || (statement.kind === 'break' && !inInnerLoop)) return true;
  return substatements(statement).some((inner) => jumpsOut(inner, inInnerLoop || isLoop(statement)));
}

/** The coefficient of the counter in an index; NaN if the index is not linear in it, or depends on what varies. */
function slopeOf(index: Expression, counter: string, varying: ReadonlySet<string>): number {
  if (index.kind === 'literal') return 0;
  if (index.kind === 'variable') return index.name === counter ? 1 : varying.has(index.name) ? Number.NaN : 0;
  if (index.kind !== 'binary') return Number.NaN;
  const [left, right] = [index.left, index.right].map((side) => slopeOf(side, counter, varying));
  if (index.operator === '+' || index.operator === '-') return index.operator === '+' ? left + right : left - right;
  const isFixed = left === 0 && right === 0 && !mentions(index, new Set([counter]));
  return index.operator === '*' && isFixed ? 0 : Number.NaN;
}

/** The first indices of an expression, as far as the n-th of them is sure to apply to the n-th axis. */
function indicesByAxis(expression: Expression): Index[] {
  const { brackets } = unwrapIndices(expression);
  const last = brackets.findIndex((indices) => indices.some((index) => index.kind !== 'single'));
  return (last < 0 ? brackets : brackets.slice(0, last + 1)).flat();
}

/** Whether the value is the target plus or minus other things. */
function addsTo(target: string, value: Expression): boolean {
  if (spelling(value) === target) return true;
  if (value.kind !== 'binary') return false;
  if (value.operator === '-') return addsTo(target, value.left);
  return value.operator === '+' && (addsTo(target, value.left) || addsTo(target, value.right));
}

export function analyseLoop(loop: LoopStatement, program: Program): LoopAnalysis {
  const counter = loop.kind === 'while' ? '' : loop.variable;
  const declared = new Set([counter]);
  const declare = (name: string, { type }: Expression): void => {
    for (const part of partsOf(name, type)) declared.add(part.name);
  };
  if (loop.kind === 'foreach') declare(counter, loop.container);
  const innerCounters = new Set<string>();
  const sizes: Expression[] = [];
  const assignments: StatementOf<'assignment'>[] = [];
  /** For each name, its mentions with all their brackets, leaving out those that only ask for its shape. */
  const occurrences = new Map<string, Expression[]>();
  const seen = new Set<Expression>();
  let draws = false;
  walk(loop.kind === 'while' ? [loop] : loop.body, {
    statement(statement) {
      if (statement.kind === 'assignment') assignments.push(statement);
      if (statement.kind === 'for') innerCounters.add(statement.variable);
      if (statement.kind === 'foreach') declare(statement.variable, statement.container);
      if (statement.kind === 'unpack') declare('', statement.value);
      if (statement.kind === 'procedure') draws ||= program.functions[statement.functionIndex].name.endsWith('_rng');
      if (statement.kind !== 'declaration') return;
      declared.add(statement.name);
      sizes.push(...statement.sizes);
    },
    expression(expression) {
      if (expression.kind === 'distribution') draws ||= expression.suffix === 'rng';
      if (expression.kind === 'builtin') draws ||= expression.name.endsWith('_rng');
      if (expression.kind === 'call') draws ||= program.functions[expression.functionIndex].name.endsWith('_rng');
      if (expression.kind === 'builtin' && SHAPE_FUNCTIONS.has(expression.name)) {
        if (expression.arguments[0].kind === 'variable') seen.add(expression.arguments[0]);
      }
      if (expression.kind === 'index') seen.add(expression.base);
      const name = seen.has(expression) ? undefined : variableOf(expression);
      if (name !== undefined && !occurrences.get(name)?.push(expression)) occurrences.set(name, [expression]);
    },
  });
  const isOuter = (name: string): boolean => !declared.has(name) && !innerCounters.has(name);
  const assigned = new Set(assignments.flatMap(({ target }) => variableOf(target) ?? []).filter(isOuter));
  const changing = new Set([...declared, ...assigned]);
  const varying = new Set([...changing, ...innerCounters]);

  const changeOf = (name: string): Change => {
    const all = (occurrences.get(name) ?? []).map(indicesByAxis);
    for (const [axis, first] of loop.kind === 'for' ? all[0].entries() : []) {
      if (first.kind !== 'single' || slopeOf(first.index, counter, varying) !== 1) continue;
      const isSame = (other?: Index): boolean =>
        other?.kind === 'single' && spelling(other.index) === spelling(first.index);
      if (all.every((indices) => isSame(indices[axis]))) return { kind: 'fill', axis, index: first.index };
    }
    // A sum into a place that moves from iteration to iteration would make each element a pass over all iterations.
    const others = new Set([...changing].filter((other) => other !== name));
    let explained = 0;
    for (const { target, operator, value } of assignments.filter(({ target }) => variableOf(target) === name)) {
      const adds = operator ? operator === '+' || operator === '-' : addsTo(spelling(target), value);
      if (!adds || mentions(target, others)) return { kind: 'carry' };
      explained += operator ? 1 : 2;
    }
    return { kind: explained === all.length ? 'sum' : 'carry' };
  };

  return {
    changes: new Map([...assigned].map((name) => [name, changeOf(name)])),
    uses: new Set([...occurrences.keys()].filter(isOuter)),
    stopsEarly: loop.kind === 'while' || loop.body.some((statement) => jumpsOut(statement, false)),
    draws,
    sizesVary: sizes.some((size) => mentions(size, changing)),
  };
}
