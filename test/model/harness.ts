/** Runs models in the reference evaluator. */

import {
  evaluate,
  forRange,
  kernel,
  laneIndex,
  REFERENCE_TARGET,
  Store,
  schedule,
  Table,
  toReal,
  u32,
} from '../../src/ir/index.ts';
import { Random } from '../../src/ir/random/index.ts';
import { compile } from '../../src/language/model.ts';
import { bindModel } from '../../src/model/bind.ts';
import { evaluateDensity } from '../../src/model/density.ts';
import { loadLibrary } from '../../src/model/library/load.ts';
import { mean } from '../support/arithmetic.ts';

await loadLibrary();

export const bind = (source, data = {}, options = {}) => bindModel(compile(source).program, data, options);

export const flat = (value) => [value].flat(Infinity);

/** A point that is an input of the kernel, so that nothing about it can be folded away. */
export function pointOf(model, values) {
  return new Map(
    model.parameters
      .filter(({ name }) => name in values)
      .map((parameter) => {
        const contents = Float64Array.from(flat(values[parameter.name]));
        return [parameter, new Table('input', parameter.symbol.type, parameter.size, { contents }).at];
      }),
  );
}

/** `build` names Values, or pairs of a size and Elements. Each result has a row for each lane. */
export function runLanes(model, lanes, build, buffers = new Map()) {
  const stores = new Map();
  const traced = kernel('test', () => {
    const random = new Random([1, 2, 3, 4].map(u32), [laneIndex(), u32(0), u32(0)]);
    for (const [name, result] of Object.entries(build(random))) {
      const [size, elements] = Array.isArray(result) ? result : [1, () => result];
      const store = new Store('state', 'real', size);
      forRange(0, size, (at) => store.set(at, toReal(elements(at))));
      stores.set(name, store);
    }
  });
  evaluate(schedule(traced, REFERENCE_TARGET), { lanes, buffers });
  const fault = buffers.get(model.faults.store)?.find(Boolean);
  if (fault) throw model.faults.errorFor(fault);
  const rowsOf = (store) =>
    Array.from({ length: lanes }, (_, lane) =>
      Array.from({ length: store.length }, (_, at) => buffers.get(store)[at * lanes + lane]),
    );
  return Object.fromEntries(Array.from(stores, ([name, store]) => [name, rowsOf(store)]));
}

export function run(model, build) {
  return Object.fromEntries(Object.entries(runLanes(model, 1, build)).map(([name, [row]]) => [name, row]));
}

export function logDensity(model, values) {
  const { logDensity, possible } = run(model, () => evaluateDensity(model.density, pointOf(model, values)));
  return possible[0] ? logDensity[0] : -Infinity;
}

export function generateLanes(model, values, lanes) {
  return runLanes(model, lanes, (random) => {
    const elements = model.generate(pointOf(model, values), random);
    return Object.fromEntries(model.quantities.map(({ name, size }, at) => [name, [size, elements[at]]]));
  });
}

export function generate(model, values) {
  return Object.fromEntries(Object.entries(generateLanes(model, values, 1)).map(([name, [row]]) => [name, row]));
}

export const normal = (y, mu, sigma) => -0.5 * ((y - mu) / sigma) ** 2 - Math.log(sigma * Math.sqrt(2 * Math.PI));

/** How many standard errors the mean of the values is from what it should be. */
export function errorsOff(values, expected) {
  const centre = mean(values);
  const error = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)) / values.length);
  return Math.abs(centre - expected) / (error + 1e-12);
}
