/** Draws parameters from `~` statements, within their constraints: what priors and the user's proposals share. */

import { type Bounds, isWithin, logMassBetween } from '../../distributions/index.ts';
import { TearlessError } from '../../errors.ts';
import {
  bool,
  copyStore,
  dataTable,
  forRange,
  localArray,
  max,
  min,
  real,
  reduceOver,
  type Store,
  select,
  sumOver,
  toI32,
  type Value,
  withoutState,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { lgamma } from '../../ir/special/index.ts';
import { elementName, indicesOf } from '../../shapes.ts';
import { drawableRate } from '../lower/rng.ts';
import type { Density, Parameter, Point, Term } from '../model.ts';
import { boundsOf, isOrdered } from '../transforms/index.ts';
import { type Bindings, drawGroups } from './draw.ts';
import { flatPrior } from './flat.ts';
import { orderSteps } from './order.ts';
import { Coverage, type Sampling, type Subject, stepOf } from './steps.ts';

export interface ParameterSubject extends Subject {
  readonly parameter: Parameter;
}

export const subjectsOf = (parameters: readonly Parameter[]): ParameterSubject[] =>
  parameters.map((parameter) => ({ name: parameter.name, table: parameter.symbol, parameter }));

export const pointOf = (subjects: readonly ParameterSubject[], drawn: Bindings): Point =>
  new Map(subjects.map(({ parameter, table }) => [parameter, drawn.get(table) ?? table.at]));

export interface Draw {
  readonly point: Point;
  /** The log of the mass that the statements put within the constraints, by which the draws' density was divided. */
  readonly logMass: Value;
  /** False where there was nothing to draw from, as when a scale that was drawn earlier is negative. */
  readonly possible: Value;
}

interface ParameterPlan {
  /** The terms that are drawn from. */
  readonly used: ReadonlySet<Term>;
  /** Its log density is the log mass within the constraints. */
  readonly mass: Density;
  draw(random: Random, known: Bindings, initial: Bindings): Bindings;
}

/** A step, and the log of the mass that it keeps on each iteration. */
interface TruncatedSampling extends Sampling {
  readonly logMass: Value;
  readonly inside: Value;
}

/** Whether the draws of a statement keep to the parameter's constraint, or can be made to. */
function suits({ term }: Sampling, parameter: Parameter): boolean {
  const { kind } = parameter.constraint;
  const joint = term.joint?.distribution;
  if (!joint) return (kind === 'bounds' || isOrdered(parameter)) && !term.likelihood?.distribution.periodic;
  const { constraint } = joint.variate;
  // The number of trials of a multinomial is no argument of it, so a variate of counts suits nothing.
  return kind === (constraint === 'real' || constraint === 'integer' ? 'bounds' : constraint);
}

function intersect(first: Bounds, second: Bounds): Bounds {
  const tighter = (pick: typeof max, a?: Value, b?: Value): Value | undefined => (a && b ? pick(a, b) : (a ?? b));
  return { lower: tighter(max, first.lower, second.lower), upper: tighter(min, first.upper, second.upper) };
}

/** The place of an element in ascending order, with ties in their present order. */
function rankAmong(size: number, element: (position: Value) => Value, at: Value): Value {
  const precedes = (other: Value): Value =>
    element(other)
      .lt(element(at))
      .or(element(other).eq(element(at)).and(other.lt(at)));
  return sumOver(0, size, (other) => toI32(precedes(other)));
}

function sortEach(store: Store, length: number): void {
  const copy = localArray(store.length);
  copyStore(store, copy);
  const unsorted = copy.snapshot();
  forRange(0, store.length, (at) => {
    const start = at.sub(at.rem(length));
    const rank = rankAmong(length, (k) => unsorted(start.add(k)), at.rem(length));
    store.set(start.add(rank), unsorted(at));
  });
}

/** `symbols` is the point that is being drawn, and `alone` says that this step draws all of its parameter. */
function cut(
  step: Sampling,
  parameter: Parameter,
  symbols: Point,
  covered: Int32Array,
  alone: boolean,
): TruncatedSampling {
  const { term, position, inner } = step;
  if (!term.likelihood) {
    const bounds = parameter.constraint.kind === 'bounds' ? boundsOf(parameter, position, symbols) : {};
    const within = isWithin(step.subject.table.at(position), bounds);
    return { ...step, logMass: real(0), inside: reduceOver('and', inner, within) };
  }
  const { distribution, args } = term.likelihood;
  const withBounds = (declared: Bounds): TruncatedSampling => {
    const bounds = intersect(step.bounds, declared);
    const logMass = logMassBetween(distribution, args, bounds.lower, bounds.upper);
    return { ...step, bounds, logMass, inside: drawableRate(distribution, args) };
  };
  if (!isOrdered(parameter)) return withBounds(boundsOf(parameter, position, symbols));

  const length = parameter.dims[parameter.dims.length - 1];
  const inputs = [...args, step.bounds.lower, step.bounds.upper];
  if (alone && inputs.every((input) => !input?.freeIndices.length)) {
    // Exchangeable draws need only be sorted: one order in length! is the right one.
    const sorted = withBounds(parameter.constraint.kind === 'ordered' ? {} : { lower: real(0) });
    const logMass = sorted.logMass.sub(lgamma(length + 1).mul(1 / length));
    return { ...sorted, logMass, finish: (store) => sortEach(store, length) };
  }
  const { lower, upper } = boundsOf(parameter, position, symbols);
  const nextIsDrawn = dataTable(covered).at(position.add(1)).eq(1);
  return withBounds({ lower, upper: covered.includes(0) && upper ? select(nextIsDrawn, Infinity, upper) : undefined });
}

/**
 * Where several statements have the same variate, the first is drawn from. `complain` words the error for an element
 * that has no statement and no flat prior; without it, such elements keep their initial values.
 */
export function planParameters(
  { prelude, terms }: Density,
  parameters: readonly Parameter[],
  subjects: readonly ParameterSubject[],
  complain?: (element: string) => TearlessError,
): ParameterPlan {
  const symbols = new Map(parameters.map((parameter) => [parameter, parameter.symbol.at]));
  for (const { parameter, table } of subjects) symbols.set(parameter, table.at);
  const coverage = new Coverage();
  const claimed = terms.flatMap((term) => {
    const step = stepOf(term, subjects);
    const subject = subjects.find((each) => each === step?.subject);
    return step && subject && suits(step, subject.parameter) && coverage.claim(step) ? [{ step, subject }] : [];
  });
  const steps = claimed.map(({ step, subject }) => {
    const covered = coverage.of(subject);
    const alone = !covered.includes(0) && claimed.every((other) => other.step === step || other.subject !== subject);
    return cut(step, subject.parameter, symbols, covered, alone);
  });
  for (const subject of subjects) {
    const { parameter } = subject;
    const covered = coverage.of(subject);
    if (!complain || !covered.includes(0)) continue;
    const flat = flatPrior(parameter, covered);
    const step = flat && stepOf(flat, subjects);
    if (!flat || !step) throw complain(elementName(parameter.name, indicesOf(parameter.dims, covered.indexOf(0))));
    coverage.claim(step);
    // No term of the density cancels this one.
    steps.push({ ...step, logMass: flat.summand.neg(), inside: bool(true) });
  }

  // A prelude raises faults only for a whole point, not for one that is half drawn.
  const quiet = withoutState(prelude);
  const { groups, stuck } = orderSteps(steps, subjects, coverage, quiet);
  if (stuck.length > 0) {
    const names = [...new Set(stuck.map(({ subject }) => `'${subject.name}'`))].join(', ');
    throw new TearlessError(
      'run',
      `The statements on ${names} cannot be drawn from, since they depend on themselves or on one another.`,
    );
  }
  const masses = steps.map(({ term: { indices, active, position, ...term }, logMass, inside }) => ({
    indices,
    active,
    position,
    summand: logMass,
    inside: term.inside.and(inside),
  }));
  return {
    used: new Set(claimed.map(({ step }) => step.term)),
    mass: { prelude: quiet, terms: masses },
    draw: (random, known, initial) => drawGroups(groups, subjects, quiet, { random, known, initial }),
  };
}
