/** The kernels of a prediction: parameters from the prior, and outcomes and generated quantities given parameters. */

import { TearlessError } from '../../errors.ts';
import {
  type Block,
  type Elements,
  emit,
  newIndex,
  Store,
  toReal,
  trace,
  unsaturate,
  type Value,
  withoutState,
} from '../../ir/index.ts';
import { keyFor, type Seed } from '../../ir/random/index.ts';
import { checkPriorWasBounded, priorKernel, SETBACK, tableFor } from '../../kernels/simulate.ts';
import { pointAt, record } from '../../kernels/weights/record.ts';
import { randomOfDraw } from '../../kernels/weights/stream.ts';
import { memoriesReadBy, operandsIn } from '../../model/drawing/order.ts';
import { isPerLaneData } from '../../model/lower/known.ts';
import type { BoundModel, Point, Quantity } from '../../model/model.ts';
import { dataVariables } from '../../model/observations/statements.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { simulate } from '../../model/simulate.ts';
import { elementCount } from '../../shapes.ts';
import { type Engine, prepared, runExactly } from '../engine/index.ts';
import { fromColumns, PointMap } from '../mode/point-map.ts';
import type { Draws } from '../statistics/index.ts';

export interface Drawn {
  readonly variables: readonly Quantity[];
  readonly columns: readonly Draws[];
  /** 0 for each draw that could not be made. */
  readonly possible?: ArrayLike<number>;
}

interface Run {
  readonly engine: Engine;
  readonly seed: Seed;
  readonly count: number;
}

/** The model's varying data are those that are absent. A prior such as `normal(mean(y), 1)` reads the others. */
export async function drawFromPrior(model: BoundModel, names: readonly string[], run: Run): Promise<Drawn> {
  const { engine, seed, count } = run;
  const named = [...dataVariables(model).values()].filter(({ name }) => names.includes(name));
  const outcomes = new Map([...named, ...model.varying.inputs].map(({ name, table }) => [name, table]));
  const tables = new Map(model.parameters.map((parameter) => [parameter.name, tableFor(parameter)]));
  const setbacks = new Store('state', 'i32', 1);
  const { kernel, outputs } = priorKernel(model, outcomes, tables, setbacks);
  const [causes, ...values] = await runExactly(
    await prepared(kernel, count, engine.signal),
    [setbacks, ...outputs.map(({ store }) => store)],
    { lanes: count, args: { ...keyFor(seed, 'prior'), firstLane: 0, chains: 1 }, signal: engine.signal },
  );
  checkPriorWasBounded(causes);
  const columns = model.parameters.flatMap(({ size }, order) =>
    Array.from({ length: size }, (_, at) => new Float64Array(values[order].subarray(at * count, (at + 1) * count))),
  );
  return { variables: model.parameters, columns, possible: causes.map((cause) => Number(cause === SETBACK.none)) };
}

async function mapDraws(
  model: BoundModel,
  parameters: readonly Draws[],
  { engine, seed, count }: Run,
  purpose: string,
  width: number,
  build: (point: Point, out: Store) => void,
): Promise<Float64Array[]> {
  const sizes = { inputs: parameters.length, outputs: width };
  const map = await PointMap.load(engine, sizes, (values, out) => build(pointAt(model.parameters, values), out));
  const columns = await map.run(
    { ...fromColumns(parameters), count },
    { args: keyFor(seed, purpose), faults: model.faults },
  );
  for (const column of columns) {
    for (let draw = 0; draw < count; draw++) column[draw] = unsaturate(column[draw], 'f64');
  }
  return columns;
}

/** The named outcomes must be varying. */
export async function drawOutcomes(
  model: BoundModel,
  names: readonly string[],
  parameters: readonly Draws[],
  run: Run,
): Promise<Drawn> {
  const inputs = names.map((name) => {
    const input = model.varying.inputs.find((each) => each.name === name);
    if (input) return input;
    throw new TearlessError('model', `'${name}' cannot be simulated: one statement computes it along with other data.`);
  });
  const variables = inputs.map(({ name, dims, table }): Quantity => {
    return { name, dims, size: elementCount(dims), integer: table.type === 'i32', block: 'generated' };
  });
  const width = sizeOfAll(variables);
  const columns = await mapDraws(model, parameters, run, 'outcomes', width + 1, (point, out) => {
    const { values, possible } = simulate(model, names, point, randomOfDraw());
    record(out, variables, [...values.values()]);
    out.set(width, toReal(possible));
  });
  return { variables, columns: columns.slice(0, width), possible: columns[width] };
}

/** The model's varying data are those that are absent. A quantity that needs them, as `log_lik` does, is left out. */
export async function drawQuantities(
  model: BoundModel,
  blocks: readonly Quantity['block'][],
  parameters: readonly Draws[],
  run: Run,
): Promise<Drawn> {
  const generate = (point: Point): { block: Block; variables: Quantity[]; values: Elements[] } => {
    const { block, result } = trace(() => model.generate(point, randomOfDraw()));
    const quiet = withoutState(block);
    const isKnown = (roots: readonly Value[]): boolean =>
      model.varying.inputs.length === 0 || ![...memoriesReadBy(roots, quiet)].some(isPerLaneData);
    const wanted = [...model.quantities.entries()].filter(
      ([order, { block: kind, size }]) =>
        blocks.includes(kind) && size > 0 && isKnown([result[order](newIndex(0, size))]),
    );
    return {
      block: block.flatMap((each) => (isKnown(operandsIn([each])) ? each : withoutState([each]))),
      variables: wanted.map(([, quantity]) => quantity),
      values: wanted.map(([order]) => result[order]),
    };
  };
  const { variables } = generate(new Map());
  if (variables.length === 0) return { variables, columns: [] };
  const columns = await mapDraws(model, parameters, run, 'quantities', sizeOfAll(variables), (point, out) => {
    const { block, values } = generate(point);
    for (const statement of block) emit(statement);
    record(out, variables, values);
  });
  return { variables, columns };
}
