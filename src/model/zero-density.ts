/** Says which statement makes a density zero, and with what values. It is loaded only when no starting point is found. */

import { TearlessError } from '../errors.ts';
import {
  evaluate,
  isOrdinary,
  kernel,
  laneIndex,
  REFERENCE_TARGET,
  Store,
  schedule,
  Table,
  toReal,
  trace,
  u32,
  unsaturate,
  type Value,
  visitValues,
  when,
} from '../ir/index.ts';
import { Random } from '../ir/random/index.ts';
import { locatedError } from '../language/located-error.ts';
import { showList } from '../plain-values.ts';
import { elementName, indicesOf } from '../shapes.ts';
import { replay } from './bind.ts';
import { atPoint } from './density.ts';
import { overIndices } from './drawing/steps.ts';
import type { Complaint, Context } from './lower/context.ts';
import type { Environment } from './lower/environment.ts';
import type { BoundModel, Parameter, Term } from './model.ts';
import { scattered, uniformsFor } from './transforms/index.ts';

/** Enough to tell a statement that always fails from one that fails by chance. */
const POINTS = 12;
/** Stan's own, for starting points on the unconstrained scale. */
const RADIUS = 2;
const MAX_LISTED = 8;

type Show = (value: Value) => string;
type Names = ReturnType<Environment['tables']>;

/** A term's first failure at each point: a flag, and then the values that its description shows. */
interface FailureRecord {
  readonly term: Term;
  readonly values: readonly Value[];
  readonly store: Store;
  describe(show: Show): string;
}

/** The elements of the data and the parameters that one iteration of a term reads. Of a sum's, only telling ones. */
function elementsIn(roots: readonly Value[], indices: readonly Value[], names: Names): Value[] {
  const elements: Value[] = [];
  visitValues(roots, (value) => {
    const { node } = value;
    if (node.kind !== 'load' || !(node.memory instanceof Table) || !names.has(node.memory)) return;
    const { contents, at, kind } = node.memory;
    const infinite = contents?.findIndex((number) => !Number.isFinite(number)) ?? -1;
    if (value.freeIndices.every((index) => indices.includes(index))) elements.push(value);
    else if (infinite >= 0 || kind === 'symbol') elements.push(at(Math.max(infinite, 0)));
  });
  return [...new Set(elements)].reverse();
}

function describer(term: Term, complaint: Complaint | undefined, names: Names): (show: Show) => string {
  const { likelihood, summand, inside, indices } = term;
  const elements = elementsIn([summand, inside], indices, names);
  return (show) => {
    const reason = complaint && (complaint.detail?.(show) ?? complaint.cause);
    const args = likelihood?.args.map((arg, at) => `${likelihood.distribution.declarations[at].name} = ${show(arg)}`);
    const density = likelihood && `The variate was ${show(likelihood.variate)}, and the arguments ${args?.join(', ')}.`;
    const known = elements.map((element) => {
      const { name = '', dims = [] } = (element.node.kind === 'load' && names.get(element.node.memory)) || {};
      return `${elementName(name, indicesOf(dims, Number(show(element.args[0]))))} = ${show(element)}`;
    });
    const amount = `It added ${show(summand)} to the log density.`;
    return (reason ?? density ?? amount) + (known.length > 0 ? ` There, ${showList(known, MAX_LISTED)}.` : '');
  };
}

/** Emits the statements that record where a term first fails. */
function recordFailure(
  context: Context,
  term: Term,
  vectorised: readonly Value[],
  describe: FailureRecord['describe'],
): FailureRecord {
  const values: Value[] = [];
  describe((value) => String(values.push(value)));
  const store = new Store('state', 'real', 1 + values.length);
  const { inside, summand } = term;
  const holds = inside.and(isOrdinary(summand)).and(context.anyNotANumber([inside, summand]).not());
  overIndices(vectorised, () =>
    when(context.activeInLoop.and(holds.not()).and(store.get().eq(0)), () => {
      store.set(0, 1);
      for (const [at, value] of values.entries()) store.set(1 + at, toReal(value));
    }),
  );
  return { term, values, store, describe };
}

function showNumber(number: number): string {
  const meant = unsaturate(number, 'f64');
  return String(Number.isInteger(meant) ? meant : Number(meant.toPrecision(6)));
}

/**
 * The error `message`, followed by the statement that fails at most of some starting points. The parameters that are
 * `given` have the values of several chains, with the chain fastest, and keep those of the first.
 */
export function explainZeroDensity(
  model: BoundModel,
  message: string,
  given: ReadonlyMap<Parameter, ArrayLike<number>> = new Map(),
): TearlessError {
  const { environment, parameters } = model;
  const names = environment.tables();
  const records: FailureRecord[] = [];
  const { block } = trace(() =>
    replay(environment, (context, term, vectorised, complaint) => {
      records.push(recordFailure(context, term, vectorised, describer(term, complaint, names)));
    }),
  );
  const search = kernel('zeroDensity', () => {
    const random = new Random([0, 0, 0, 0].map(u32), [laneIndex(), u32(0), u32(0)]);
    const point = new Map();
    for (const [parameter, uniforms] of uniformsFor(parameters, random)) {
      const { symbol, size } = parameter;
      const values = given.get(parameter);
      const contents = values && Float64Array.from({ length: size }, (_, at) => values[(at * values.length) / size]);
      const table = contents && new Table('input', symbol.type, size, { contents });
      point.set(parameter, table?.at ?? scattered(parameter, point, uniforms, RADIUS).snapshot());
    }
    atPoint(point).block(environment.shadows.alongside(block));
  });
  const buffers = evaluate(schedule(search, REFERENCE_TARGET), { lanes: POINTS });

  const failures = records.map(({ store }) => [...(buffers.get(store)?.subarray(0, POINTS) ?? [])]);
  const counts = failures.map((flags) => flags.filter(Boolean).length);
  const most = counts.reduce((a, b) => Math.max(a, b), 0);
  if (most === 0) return new TearlessError('run', message);
  const worst = counts.indexOf(most);
  const { term, values, store, describe } = records[worst];
  const recorded = (value: Value): number =>
    value.constant ?? buffers.get(store)?.[(1 + values.indexOf(value)) * POINTS + failures[worst].indexOf(1)] ?? 0;
  const where = most === POINTS ? 'every point that was examined' : `${most} of ${POINTS} points that were examined`;
  const account = `This gives zero density at ${where}. ${describe((value) => showNumber(recorded(value)))}`;
  const located = locatedError('run', account, environment.program.source, term.position);
  return new TearlessError('run', `${message}\n${located.message}`, { position: term.position });
}
