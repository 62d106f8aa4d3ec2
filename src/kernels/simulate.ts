/** The kernels of a simulation study that make each lane's truth and data. */

import { TearlessError } from '../errors.ts';
import {
  argument,
  Binding,
  type Elements,
  emit,
  forRange,
  i32,
  kernel,
  laneIndex,
  logOfPositive,
  newIndex,
  type Preparation,
  repeatUntil,
  type ScalarType,
  Store,
  select,
  slice,
  Table,
  toI32,
  trace,
  u32,
  type Value,
  when,
  withoutState,
} from '../ir/index.ts';
import { keyArguments, Random } from '../ir/random/index.ts';
import { locatedError } from '../language/located-error.ts';
import { memoriesReadBy } from '../model/drawing/order.ts';
import type { BoundModel, Point, Quantity, Term } from '../model/model.ts';
import { placeOf, placesOf } from '../model/observations/statements.ts';
import { type Prior, priorOf } from '../model/prior.ts';
import { simulate } from '../model/simulate.ts';
import { SymbolicKey } from '../model/symbolic-key.ts';

/** Per-lane tables by the name of their variable. */
export type Tables = ReadonlyMap<string, Table>;

/** Why a lane has no data set. */
export const SETBACK = { none: 0, prior: 1, unboundedPrior: 2, data: 3 } as const;

/** The second word of the generator's counter, which keeps these streams apart. */
const SITE = { prior: 0, data: 1, quantities: 2 } as const;
const MAX_PRIOR_ATTEMPTS = 100_000;
const NO_PRIOR = 'The parameters cannot be drawn from the prior';

/** The arguments are the key, `firstLane` and `chains`. The chains of a data set all draw the same numbers. */
function streamFor(site: number): Random {
  const dataset = laneIndex().add(argument('firstLane', 'i32')).div(argument('chains', 'i32'));
  return new Random(keyArguments(), [dataset, u32(site), u32(0)]);
}

export function tableFor({ size, integer }: Quantity): Table {
  return new Table('input', integer ? 'i32' : 'real', size, { perLane: true });
}

function pointOf({ parameters }: BoundModel, tables: Tables): Point {
  return new Map(parameters.map((each) => [each, (tables.get(each.name) ?? each.symbol).at]));
}

const convert = (value: Value, type: ScalarType): Value => (type === 'i32' ? toI32(value) : value);

/** A kernel that fills tables. Its body is given a function that writes one of them. */
function filling(
  name: string,
  tables: Tables,
  body: (write: (variable: string, elements: Elements) => void) => void,
): Preparation {
  const outputs = new Map(
    Array.from(tables, ([variable, table]) => [
      variable,
      { table, store: new Store('state', table.type, table.length) },
    ]),
  );
  const write = (variable: string, elements: Elements): void => {
    const store = outputs.get(variable)?.store;
    if (store) forRange(0, store.length, (at) => store.set(at, convert(elements(at), store.type)));
  };
  return { kernel: kernel(name, () => body(write)), perLane: true, outputs: [...outputs.values()] };
}

/** Draws the parameters from the prior. Where the mass inside their bounds varies, rejection makes up for it. */
export function priorKernel(model: BoundModel, outcomes: Tables, parameters: Tables, setbacks: Store): Preparation {
  const prior = priorOf(model);
  checkPrior(model, prior, outcomes);
  return filling('prior', parameters, (write) => {
    const random = streamFor(SITE.prior);
    repeatUntil(i32(MAX_PRIOR_ATTEMPTS), () => {
      const { point, logMass, possible } = prior.draw(random);
      for (const [{ name }, elements] of point) write(name, elements);
      const varies = logMass.binding === Binding.run;
      const accepted = varies ? possible.and(logOfPositive(random.uniform()).lt(logMass)) : possible;
      const ifAccepted = varies ? select(logMass.gt(1e-9), i32(SETBACK.unboundedPrior), SETBACK.none) : SETBACK.none;
      setbacks.set(0, select(accepted, ifAccepted, i32(SETBACK.prior)));
      return accepted;
    });
  });
}

/** The draws would follow another prior if it read data that are yet to be drawn, or if a statement were left over. */
function checkPrior({ environment, varying }: BoundModel, prior: Prior, outcomes: Tables): void {
  const prelude = withoutState(prior.remaining.prelude);
  const outcomesIn = (roots: Value[]): [string, Table][] => {
    const read = [...memoriesReadBy(roots, prelude)];
    return [...outcomes].filter(([, table]) =>
      read.some((memory) => memory === table || environment.origins.get(memory)?.has(table)),
    );
  };
  const refusal = ({ position }: Term, problem: string): Error =>
    locatedError('model', `${NO_PRIOR}: ${problem}`, environment.program.source, position);
  for (const term of prior.terms) {
    const [unknown] = outcomesIn([term.summand, term.inside, term.active]).filter(([name]) =>
      varying.inputs.some((input) => input.name === name),
    );
    if (unknown) throw refusal(term, `this prior depends on '${unknown[0]}', which is itself to be drawn.`);
  }
  const { terms } = prior.remaining;
  const likelihoods = placesOf(terms.filter(({ summand }) => outcomesIn([summand]).length > 0));
  const stray = terms.find((term) => term.summand.binding === Binding.run && !likelihoods.has(placeOf(term.position)));
  if (!stray) return;
  throw refusal(
    stray,
    'this statement changes their density, and is neither a built-in prior nor about the simulated data. ' +
      'Write each prior with ~. A study can also simulate more of its data, or use a generating program.',
  );
}

/** `setbacks` are those that `priorKernel` gave its lanes. */
export function checkPriorWasBounded(setbacks: { includes(setback: number): boolean }): void {
  if (!setbacks.includes(SETBACK.unboundedPrior)) return;
  const problem = 'one has a flat prior between bounds that depend on another. Give it a ~ statement.';
  throw new TearlessError('model', `${NO_PRIOR}: ${problem}`);
}

/** Draws data from the model's `~` statements. */
export function dataKernel(model: BoundModel, parameters: Tables, simulated: Tables, setbacks: Store): Preparation {
  return filling('simulate', simulated, (write) => {
    const point = pointOf(model, parameters);
    const { values, possible } = simulate(model, [...simulated.keys()], point, streamFor(SITE.data));
    for (const [name, elements] of values) write(name, elements);
    when(possible.not().and(setbacks.get().eq(SETBACK.none)), () => setbacks.set(0, SETBACK.data));
  });
}

/** Computes some of the transformed parameters and generated quantities, from the parameters that they depend on. */
export function quantityKernel(model: BoundModel, parameters: Tables, wanted: Tables): Preparation {
  return filling('quantities', wanted, (write) => {
    const generation = trace(() => model.generate(pointOf(model, parameters), streamFor(SITE.quantities)));
    const writes = trace(() => {
      for (const [order, { name }] of model.quantities.entries()) write(name, generation.result[order]);
    });
    // The checks of the other quantities may read parameters that have no value.
    const isWhole = model.parameters.every(({ name }) => parameters.has(name));
    const checked = isWhole ? generation.block : withoutState(generation.block);
    for (const statement of slice([...checked, ...writes.block]).block) emit(statement);
  });
}

/** The transformed parameters and generated quantities that depend on no `_rng` call and no unknown parameter. */
export function determinedQuantities(model: BoundModel, known: Tables): Quantity[] {
  const key = new SymbolicKey();
  const { block, result: probes } = trace(() => {
    const values = model.generate(pointOf(model, new Map()), key.random());
    return model.quantities.map(({ size }, order) => (size > 0 ? [values[order](newIndex(0, size))] : []));
  });
  const unknown = [key.symbol, ...model.parameters.filter(({ name }) => !known.has(name)).map(({ symbol }) => symbol)];
  const isDetermined = (order: number): boolean => {
    const { symbols } = slice(withoutState(block), probes[order]);
    return !unknown.some((symbol) => symbols.has(symbol));
  };
  return model.quantities.filter(({ block: kind }, order) => kind !== 'parameter' && isDetermined(order));
}
