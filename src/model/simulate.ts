/** Draws data from the model's own `~` statements, at a given point. */

import { TearlessError } from '../errors.ts';
import { type Elements, type Memory, real, type Value, withoutState } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import { locatedError } from '../language/located-error.ts';
import { elementName, indicesOf } from '../shapes.ts';
import { bindingsOf, evaluateThrough } from './density.ts';
import { bindTables, drawGroups } from './drawing/draw.ts';
import { memoriesReadBy, orderSteps, rootsOf } from './drawing/order.ts';
import { Coverage, type Sampling, stepOf } from './drawing/steps.ts';
import { drawableRate } from './lower/rng.ts';
import type { BoundModel, Point, Term, VaryingInput } from './model.ts';

interface Simulation {
  /** In row-major order, and of the variables' own types. */
  readonly values: ReadonlyMap<string, Elements>;
  /** False where a distribution had invalid arguments. */
  readonly possible: Value;
}

/**
 * Emits draws of the named variables, which the model must have been bound with as `varying`. Each element is drawn
 * after those that it depends on. One that has no statement, such as the start of an autoregression, keeps the value
 * that the data gave it.
 */
export function simulate(model: BoundModel, names: readonly string[], point: Point, random: Random): Simulation {
  const { density, environment } = model;
  const subjects = names.map((name): VaryingInput => {
    const input = model.varying.inputs.find((each) => each.name === name);
    if (!input) throw new TypeError(`the model was not bound with ${name} varying`);
    return input;
  });
  const refuse = ({ subject, term }: Sampling, problem: string): TearlessError =>
    locatedError(
      'model',
      `'${subject.name}' cannot be simulated: ${problem}.`,
      environment.program.source,
      term.position,
    );

  const prelude = withoutState(density.prelude);
  const isStale = (memory: Memory): boolean =>
    subjects.some(({ table }) => environment.origins.get(memory)?.has(table));
  const readsStale = (roots: Value[]): boolean => [...memoriesReadBy(roots, prelude)].some(isStale);
  const coverage = new Coverage();
  const steps = density.terms.flatMap((term) => stepOf(term, subjects) ?? []);
  for (const step of steps) {
    if (!coverage.claim(step)) throw refuse(step, 'some element of it is on the left of more than one ~');
    if (readsStale(rootsOf([step]))) {
      throw refuse(step, 'this statement uses transformed data that are computed from the simulated data');
    }
    const isGiven = subjects.some((subject) => subject === step.subject && subject.given);
    if (step.term.joint?.distribution.extent === 'trials' && !isGiven) {
      throw refuse(step, 'the data must give it a value, whose sum is the number of trials');
    }
  }
  for (const subject of subjects) {
    const { name, dims, given } = subject;
    const covered = coverage.of(subject);
    if (!covered.includes(0) || (given && covered.includes(1))) continue;
    const message = covered.includes(1)
      ? `'${elementName(name, indicesOf(dims, covered.indexOf(0)))}' has no ~ statement, so the data must give '${name}' a value for it to keep.`
      : `'${name}' cannot be simulated: the model has no statement '${name} ~ ...' with a built-in distribution, ` +
        'outside any loop that carries values from iteration to iteration. Use a generating program instead.';
    throw new TearlessError('model', message);
  }
  const { groups, stuck } = orderSteps(steps, subjects, coverage, prelude);
  if (stuck.length > 0) {
    throw refuse(
      stuck[0],
      'this statement depends on elements that are not drawn before it. Use a generating program instead',
    );
  }

  const initial = new Map(
    subjects.flatMap(({ table, given }): [Memory, Elements][] => (given ? [[table, given.at]] : [])),
  );
  const drawn = drawGroups(groups, subjects, prelude, { random, known: bindingsOf(point), initial });
  const checks = steps.map(({ term }): Term => {
    const { likelihood, inside } = term;
    const drawable = likelihood ? inside.and(drawableRate(likelihood.distribution, likelihood.args)) : inside;
    return { ...term, summand: real(0), inside: drawable };
  });
  // Domain checks, such as that of a square root among the arguments, are terms of their own.
  const isCheck = ({ summand, inside, active }: Term): boolean =>
    summand.constant === 0 && !readsStale([inside, active]);
  const { possible } = evaluateThrough(
    { prelude, terms: [...checks, ...density.terms.filter(isCheck)] },
    bindTables(drawn),
  );
  return { values: new Map(subjects.map(({ name, table }) => [name, drawn.get(table) ?? table.at])), possible };
}
