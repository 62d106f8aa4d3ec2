import { expect } from 'vitest';
import { differentiate } from '../../../src/ir/gradient/index.ts';
import * as ir from '../../../src/ir/index.ts';

/** Runs `compute(input)` on a lane for each point, and gives each lane's outputs. */
export function runAt(points, compute, target = ir.REFERENCE_TARGET, options = {}) {
  const [lanes, size] = [points.length, points[0].length];
  const input = new ir.Store('state', 'real', size);
  let output = input;
  const kernel = ir.kernel('test', () => {
    const values = compute(input).map(ir.toReal);
    output = new ir.Store('state', 'real', values.length);
    ir.pin(...values);
    for (const [at, value] of values.entries()) output.set(at, value);
  });
  const staged = ir.stage(kernel);
  for (const { kernel, outputs } of staged.preparations) {
    const buffers = ir.evaluate(ir.schedule(kernel, ir.REFERENCE_TARGET));
    for (const { store, table } of outputs) table.contents = buffers.get(store);
  }
  const program = ir.schedule(staged.kernel, target);
  const contents = Float64Array.from({ length: size * lanes }, (_, at) => points[at % lanes][Math.floor(at / lanes)]);
  const results = ir.evaluate(program, { lanes, buffers: new Map([[input, contents]]), ...options }).get(output);
  const rows = points.map((_, lane) => Array.from({ length: output.length }, (_, at) => results[at * lanes + lane]));
  return { rows, program };
}

export const elementsOf = (store) => Array.from({ length: store.length }, (_, at) => store.get(at));

export function gradientAt(point, build, target = ir.REFERENCE_TARGET, options = {}) {
  const { rows, program } = runAt(
    [point],
    (input) => {
      const { results, gradient, exact, reason } = differentiate(input, () => [build(input.snapshot(), input)], target);
      if (reason) throw new Error(reason);
      return [results[0], exact, ...elementsOf(gradient)];
    },
    target,
    options,
  );
  const [value, exact, ...gradient] = rows[0];
  return { value, exact, gradient, program };
}

/** Compares with central differences of `plain(input)`, which knows nothing of gradients. */
export function expectDifferences(point, { value, gradient }, plain) {
  const step = 1e-6;
  const moved = (axis, by) => point.map((x, at) => (at === axis ? x + by : x));
  const around = point.flatMap((_, axis) => [moved(axis, step), moved(axis, -step)]);
  const [centre, ...heights] = runAt([point, ...around], (input) => [plain(input)]).rows.flat();
  expect(Math.abs(value - centre)).toBeLessThan(1e-10 * (1 + Math.abs(centre)));
  for (const [axis, slope] of gradient.entries()) {
    const difference = (heights[2 * axis] - heights[2 * axis + 1]) / (2 * step);
    const tolerance = 1e-5 * (1 + Math.abs(difference)) + 1e-8 * Math.abs(centre);
    expect(Math.abs(slope - difference), `axis ${axis}: ${slope} against ${difference}`).toBeLessThan(tolerance);
  }
}

export function expectGradient(point, build) {
  const found = gradientAt(point, build);
  expectDifferences(point, found, (input) => build(input.snapshot(), input));
  return found;
}
