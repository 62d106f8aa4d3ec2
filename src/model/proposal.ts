/** A user's statements, such as `alpha ~ lognormal(log(alpha), 0.2)`, as something to draw from and to evaluate. */

import { TearlessError } from '../errors.ts';
import { real, Table, trace } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import type { StatementList, StatementOf } from '../language/ast.ts';
import { locatedError } from '../language/located-error.ts';
import { variableOf, walk } from '../language/walk.ts';
import { withinStack } from './bind.ts';
import { bindingsOf, type Evaluation, evaluateThrough } from './density.ts';
import { type Bindings, bindTables } from './drawing/draw.ts';
import { type Draw, type ParameterSubject, planParameters, pointOf, subjectsOf } from './drawing/parameters.ts';
import { Context } from './lower/context.ts';
import { executeAll } from './lower/statement.ts';
import { checkedDensity } from './lower/tracking.ts';
import type { BoundModel, Density, Parameter, Point } from './model.ts';
import { fromElements } from './tensor.ts';
import { elementsAt } from './transforms/index.ts';

export interface Proposal {
  /** Those that it draws, in whole or in part. */
  readonly parameters: readonly Parameter[];
  /** The point is `current` with the draws in it. They are cut to the declared bounds. */
  draw(random: Random, current?: Point): Draw;
  /** The normalised density of drawing `point` from `current`. */
  logDensity(point: Point, current?: Point): Evaluation;
}

/**
 * A 'proposal' draws every parameter, and a parameter on the right of `~` means its drawn value. An 'update' draws
 * some, and there it means the current value.
 */
export function proposalOf(
  model: BoundModel,
  { source, statements }: StatementList,
  role: 'proposal' | 'update',
): Proposal {
  const tildes: StatementOf<'tilde'>[] = [];
  walk(statements, { statement: (statement) => statement.kind === 'tilde' && tildes.push(statement) });
  const named = tildes.map(({ variate, position }) => {
    const parameter = model.parameters.find(({ name }) => name === variableOf(variate));
    if (parameter) return parameter;
    throw locatedError('model', 'The left side of ~ must be a parameter, or a part of one.', source, position);
  });
  const parameters = model.parameters.filter((parameter) => role === 'proposal' || named.includes(parameter));
  if (named.length === 0) throw new TearlessError('option', `The ${role} has no ~ statement.`);

  const context = new Context(model.environment, 'density');
  context.source = source;
  const subjects = role === 'proposal' ? subjectsOf(parameters) : successors(context, parameters);
  const { prelude, terms } = withinStack(() =>
    checkedDensity(context, trace(() => executeAll(context, statements)).block, model.parameters),
  );
  const missing = (element: string): TearlessError =>
    new TearlessError('run', `The proposal has no statement for '${element}', which is not bounded on both sides.`);
  const plan = planParameters(
    { prelude, terms },
    model.parameters,
    subjects,
    role === 'proposal' ? missing : undefined,
  );
  for (const { position, distribution } of tildes) {
    const own = terms.filter((term) => term.position === position);
    const isUnused = own.some((term) => (term.likelihood ?? term.joint) && !plan.used.has(term));
    if (distribution.kind === 'builtin' && !isUnused && (own.length === 0 || own.some((term) => plan.used.has(term))))
      continue;
    const rules =
      'it needs a built-in distribution that suits the type and constraint of its parameter, elements that the data ' +
      'fix and that no other statement draws, and no loop that carries values from iteration to iteration';
    throw locatedError('unsupported', `This statement cannot be drawn from: ${rules}.`, source, position);
  }

  // What a truncation divides by is part of the plan's mass, so only the conditions of other terms count.
  const own = terms.map((term) => (plan.used.has(term) ? term : { ...term, summand: real(0) }));
  const checks = own.filter((term) => !plan.used.has(term));
  const mass: Density = { prelude, terms: [...plan.mass.terms, ...checks] };
  const normalised: Density = {
    prelude,
    terms: [...own, ...plan.mass.terms.map((term) => ({ ...term, summand: term.summand.neg() }))],
  };
  const valuesIn = (point: Point): Bindings =>
    new Map(subjects.map(({ table, parameter }) => [table, elementsAt(point, parameter)]));
  return {
    parameters,
    draw(random, current = new Map()) {
      const [known, initial] = role === 'update' ? [bindingsOf(current), valuesIn(current)] : [new Map(), new Map()];
      const drawn = plan.draw(random, known, initial);
      const { logDensity: logMass, possible } = evaluateThrough(mass, bindTables(drawn));
      return { point: new Map([...current, ...pointOf(subjects, drawn)]), logMass, possible };
    },
    logDensity: (point, current = new Map()) =>
      evaluateThrough(normalised, bindTables(new Map([...bindingsOf(current), ...valuesIn(point)]))),
  };
}

/** Gives the parameters second symbols, for their next values, which the left side of `~` then means. */
function successors(context: Context, parameters: readonly Parameter[]): ParameterSubject[] {
  const subjects = subjectsOf(parameters).map((subject) => {
    const { type, length, range } = subject.table;
    return { ...subject, table: new Table('symbol', type, length, { range }) };
  });
  context.variates = new Map(
    subjects.map(({ name, table }) => {
      const { type, tensor } = context.variable(name);
      return [name, { type, tensor: { ...tensor, ...fromElements(tensor.dims, table.at) } }];
    }),
  );
  return subjects;
}
