/** The values and gradients of every density and tail against mpmath, at extreme arguments and at infinite bounds. */

import { logMassBetween } from '../../src/distributions/index.ts';
import { differentiate } from '../../src/ir/gradient/index.ts';
import * as ir from '../../src/ir/index.ts';
import { assert, assertNear, type Device } from '../support/device.ts';
import { MULTIVARIATE, UNIVARIATE } from './all.ts';
import CASES from './gradients.json';

/** In units of each result's scale: in f32 some hundreds of roundings, and in f64 the digits of the table. */
const TOLERANCE = { f32: 3e-5, f64: 1e-9 };
/** The upper tails of these are integrals to infinity, which are good to about eight digits. */
const BY_QUADRATURE = { wiener: 1e-6, beta_neg_binomial: 1e-7 };

const leavesOf = (inputs) => inputs.flat(2).map(Math.fround);

/** Operands of the same shapes as `inputs`, from consecutive elements. */
function operandsOf(inputs, elements: ir.Elements) {
  let next = 0;
  return inputs.map((like) => {
    const start = ir.i32(next);
    next += [like].flat(2).length;
    if (!Array.isArray(like)) return elements(start);
    if (!Array.isArray(like[0])) return { size: like.length, at: (k) => elements(start.add(k)) };
    const [rows, columns] = [like.length, like[0].length];
    return { rows, columns, at: (row, column) => elements(start.add(ir.i32(columns).mul(row)).add(column)) };
  });
}

/** Each row is the inputs, and then what `build` takes besides. Gives the value, then the gradient. */
function gradientsOf({ map }: Device, rows: number[][], like, build) {
  const count = leavesOf(like).length;
  return map(rows, (row) => {
    const input = ir.localArray(count);
    for (let at = 0; at < count; at++) input.set(at, row[at]);
    const compute = () => [build(operandsOf(like, input.snapshot()), ...row.slice(count))];
    const { results, gradient, reason } = differentiate(input, compute);
    assert(!reason, reason);
    return [results[0], ...Array.from({ length: count }, (_, at) => gradient.get(at))];
  });
}

/** A tail is taken as the mass of an interval with one infinite end, as it is for censored data. */
function densityOrTail(distribution, y, args, which: ir.Value, infinity: ir.Value) {
  const lower = ir.select(which.eq(1), infinity.neg(), distribution.discrete ? y.add(1) : y);
  const mass = logMassBetween(distribution, args, lower, ir.select(which.eq(1), y, infinity));
  return ir.select(which.lt(1), distribution.logDensity(y, args), mass);
}

export async function checkGradients(device: Device, name: string) {
  assert(name in CASES, 'it has no line in gradients.py');
  const trials = CASES[name].flatMap(([inputs, ...results]) =>
    results.map((result, which) => ({ inputs, result, which })),
  );
  const [values, ...slopes] = await gradientsOf(
    device,
    trials.map(({ inputs, which }) => [...leavesOf(inputs), which, Infinity]),
    trials[0].inputs,
    ([y, ...args], which, infinity) =>
      name in UNIVARIATE
        ? densityOrTail(UNIVARIATE[name], y, args, which, infinity)
        : MULTIVARIATE[name].logDensity(y, args),
  );
  const tolerance = Math.max(TOLERANCE[device.precision], BY_QUADRATURE[name] ?? 0);
  for (const [lane, { inputs, result, which }] of trials.entries()) {
    const [scale, value, ...expected] = result;
    const label = `${['the density', 'the cdf', 'the ccdf'][which]} at ${JSON.stringify(inputs)}`;
    const leaves = leavesOf(inputs);
    // The formula for a count's mass subtracts terms that are as large as the count, whatever its slopes.
    const { discrete } = UNIVARIATE[name] ?? MULTIVARIATE[name];
    const margin = tolerance * (scale + (discrete ? Math.max(0, ...leavesOf(inputs.slice(0, 1))) : 0));
    assertNear(label, values[lane], value, margin + tolerance * Math.abs(value));
    for (const [at, x] of leaves.entries()) {
      if (expected[at] !== null) assertNear(`slope ${at} of ${label}`, slopes[at][lane] * x, expected[at], margin);
    }
  }
}
