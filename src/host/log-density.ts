/**
 * Stan's `lp__` for a fit's draws: the log density with its constants, and with the Jacobian of the map to the
 * unconstrained scale. It is computed from the draws, so that it serves every verb, and only when it is written.
 */

import {
  type Elements,
  evaluate,
  kernel,
  type Memory,
  type NumberArray,
  REFERENCE_TARGET,
  Store,
  schedule,
  select,
  stage,
  Table,
  unsaturate,
} from '../ir/index.ts';
import { pointAt } from '../kernels/weights/record.ts';
import { reduceDensity } from '../model/algebra/index.ts';
import { bindModel } from '../model/bind.ts';
import { evaluateDensity } from '../model/density.ts';
import { constrain, unconstrain } from '../model/transforms/index.ts';
import { scalarNames } from '../shapes.ts';
import { inDoublePrecision, type RunOptions } from './engine/index.ts';
import { contentsOf, type Fit } from './fit/index.ts';
import { fromColumns, PointMap } from './mode/point-map.ts';
import type { Draws } from './statistics/index.ts';

interface Task {
  readonly parameters: readonly Draws[];
  write(values: Elements, out: Store): void;
}

const computed = new WeakMap<Fit, Draws>();

const knownOf = (fit: Fit): Draws | undefined => contentsOf(fit).input.statistics?.lp__ ?? computed.get(fit);

/** Undefined if there is nothing to compute, or nothing to compute it from. */
function taskOf(fit: Fit): Task | undefined {
  const contents = contentsOf(fit);
  const { origin, columns } = contents.input;
  if (!origin || !columns || knownOf(fit)) return undefined;
  const model = bindModel(origin.model.program, origin.data, { seed: origin.seed });
  const parameters = scalarNames(model.parameters).map((name) => contents.column(name));
  if (parameters.length === 0) return undefined;
  const { density, constant } = reduceDensity(model.density, model.parameters);
  const continuous = model.parameters.filter(({ integer }) => !integer);
  return {
    parameters,
    write(values, out) {
      const point = pointAt(model.parameters, values);
      const { logDensity, possible } = evaluateDensity(density, point);
      const { logJacobian } = constrain(continuous, unconstrain(continuous, point), point);
      out.set(0, select(possible, logDensity.add(constant).add(logJacobian), -Infinity));
    },
  };
}

const keep = (fit: Fit, values: NumberArray): unknown =>
  computed.set(
    fit,
    Float64Array.from(values, (value) => unsaturate(value, 'f64')),
  );

/** Does the work of `logDensityOf` ahead, in compiled code, which cannot be had without waiting. */
export async function prepareLogDensity(fit: Fit, options: Pick<RunOptions, 'threads'> = {}): Promise<void> {
  const task = taskOf(fit);
  if (!task) return;
  await inDoublePrecision(options, async (engine) => {
    const map = await PointMap.load(engine, { inputs: task.parameters.length, outputs: 1 }, task.write);
    keep(fit, (await map.run(fromColumns(task.parameters)))[0]);
  });
}

/** Undefined for a fit with no model or no parameters. */
function logDensityOf(fit: Fit): Draws | undefined {
  const task = taskOf(fit);
  if (!task) return knownOf(fit);
  const lanes = fit.drawCount;
  const contents = new Float64Array(task.parameters.length * lanes);
  for (const [at, column] of task.parameters.entries()) contents.set(column, at * lanes);
  const values = new Table('input', 'real', task.parameters.length, { perLane: true, contents });
  const out = new Store('state', 'real', 1);
  const staged = stage(kernel('logDensity', () => task.write(values.at, out)));
  for (const preparation of staged.preparations) {
    const buffers = evaluate(schedule(preparation.kernel, REFERENCE_TARGET));
    for (const { store, table } of preparation.outputs) table.contents = buffers.get(store);
  }
  const buffers = new Map<Memory, NumberArray>([[out, new Float64Array(lanes)]]);
  keep(fit, evaluate(schedule(staged.kernel, REFERENCE_TARGET), { lanes, buffers }).get(out) as NumberArray);
  return knownOf(fit);
}

/** The sampler's statistics of each draw, by Stan's names, with `lp__`. */
export function statisticsOf(fit: Fit): Readonly<Record<string, Draws | undefined>> {
  return { ...contentsOf(fit).input.statistics, lp__: logDensityOf(fit) };
}
