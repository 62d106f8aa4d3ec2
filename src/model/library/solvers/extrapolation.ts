/**
 * A method for stiff systems: linearly implicit Euler steps, extrapolated to a step of zero (Deuflhard 1985; Hairer and
 * Wanner 1996, section IV.9). It keeps its order with any matrix for the Jacobian, so that is never differentiated.
 */

import { jacobian } from '../../../ir/gradient/forward.ts';
import { detached } from '../../../ir/gradient/markers.ts';
import {
  abs,
  bool,
  byPrecision,
  clamp,
  dataTable,
  forRange,
  i32,
  localArray,
  log,
  real,
  round,
  type Store,
  sumOver,
  toI32,
  toReal,
  trace,
  type Value,
  variable,
  when,
} from '../../../ir/index.ts';
import { factorial } from '../../../ir/special/polynomial.ts';
import { eliminate } from '../../builtins/decompositions.ts';
import { identityMatrix } from '../../builtins/shapes.ts';
import { writeTensor } from '../../lower/storage.ts';
import { tensor } from '../../tensor.ts';
import { fill, forEach } from './solver.ts';
import type { Method, SolverStep, System } from './stepper.ts';

const ORDERS = { lowest: 3, highest: 7 };

/** Lagrange's weight, at a step of zero, for the result of `count` substeps among those of 1 to `order`. */
const lagrangeWeight = (order: number, count: number): number =>
  count > order
    ? 0
    : ((-1) ** (order - count) * count ** (order - 1)) / factorial(count - 1) / factorial(order - count);

const WEIGHTS = Float64Array.from({ length: ORDERS.highest ** 2 }, (_, at) =>
  lagrangeWeight(Math.floor(at / ORDERS.highest) + 1, (at % ORDERS.highest) + 1),
);

/** Hairer and Wanner's first guess: one more order for each 1.7 digits. */
const orderFor = (tolerance: Value): Value =>
  clamp(toI32(round(log(tolerance).mul(-0.6 / Math.LN10))).add(1), ORDERS.lowest, ORDERS.highest);

/** The derivatives of the slope in each component and, last, in the time. */
function linearise({ detachedDerivative }: System, { time, state }: SolverStep): (row: Value, column: Value) => Value {
  const { length } = state;
  const [point, slope] = [localArray(length + 1), localArray(length)];
  forEach(length, (at) => point.set(at, detached(state.get(at))));
  point.set(length, detached(time));
  const { block } = trace(() => {
    const copy = fill(localArray(length), (at) => point.get(at));
    detachedDerivative(point.get(length), copy, slope);
  });
  return jacobian(point, slope, block);
}

/** Rounding, times what the weights make of it: 28 at order 4, which f32 uses, and a thousand at order 7. */
const MAGNIFIED_ROUNDING = { f32: 2e-6, f64: 2e-13 };

/** A fast component follows the others and the time, with their rounding errors, even as it passes through zero. */
function noiseOf({ time, size, state }: SolverStep, partial: (row: Value, column: Value) => Value): Store {
  const { length } = state;
  const values = state.snapshot();
  return fill(localArray(length), (row) => {
    const pull = sumOver(0, length, (k) => abs(partial(row, k).mul(detached(values(k)))));
    const drift = abs(partial(row, i32(length)).mul(time));
    const reach = size.div(abs(partial(row, row)).mul(size).add(1));
    return detached(pull.add(drift).mul(reach).mul(byPrecision(MAGNIFIED_ROUNDING.f32, MAGNIFIED_ROUNDING.f64)));
  });
}

export const EXTRAPOLATION: Method = {
  tightest: { f32: 1e-5, f64: 1e-12 },
  attempt(system, step, tolerance) {
    const { call, derivative } = system;
    const { time, size, state: start } = step;
    const { length } = start;
    const zeros = (): Store => fill(localArray(length), () => real(0));
    const order = orderFor(tolerance);
    const partial = linearise(system, step);
    const [change, error, lastChange, state, slope] = Array.from({ length: 5 }, zeros);
    const valid = variable(bool(true));
    const evaluate = (moment: Value, offset: Store): void => {
      fill(state, (at) => start.get(at).add(offset.get(at)));
      const isDefined = derivative(moment, state, slope);
      valid.set(valid.get().and(isDefined));
    };
    const inverse = localArray(length * length);
    const timesInverse = (element: (at: Value) => Value): Store => {
      const [matrix, vector] = [inverse, fill(localArray(length), element)].map((store) => store.snapshot());
      return fill(localArray(length), (row) =>
        sumOver(0, length, (k) => matrix(row.mul(length).add(k)).mul(vector(k))),
      );
    };

    forRange(1, order.add(1), (count) => {
      const substep = size.div(count);
      const identity = identityMatrix(i32(length));
      const implicit = tensor(identity.dims, (row, column) =>
        identity.at(row, column).sub(detached(substep).mul(partial(row, column))),
      );
      writeTensor(inverse, eliminate(call, implicit, identity).solution);
      const [moved, latest] = [zeros(), zeros()];
      fill(slope, (at) => step.slope.get(at));
      forRange(0, count, (done) => {
        when(done.gt(0), () => evaluate(time.add(substep.mul(done)), moved));
        const drift = (at: Value): Value => detached(substep).mul(partial(at, i32(length)));
        const solved = timesInverse((at) => slope.get(at).add(drift(at)).mul(substep));
        fill(latest, (at) => solved.get(at));
        fill(moved, (at) => moved.get(at).add(latest.get(at)));
      });
      const weight = dataTable(WEIGHTS).at(order.sub(1).mul(ORDERS.highest).add(count.sub(1)));
      forEach(length, (at) => {
        change.add(at, moved.get(at).mul(weight));
        // What is lost by leaving out the result of a single substep.
        error.add(at, moved.get(at).mul(weight.div(count)));
        lastChange.add(at, latest.get(at).mul(weight.mul(count).div(order)));
      });
    });

    // No substep sees the end of the step. A jump just before it, as of a dose, shows only in the slope there.
    evaluate(time.add(size), change);
    const defect = timesInverse((at) => slope.get(at).mul(size.div(order)).sub(lastChange.get(at)));
    fill(error, (at) => abs(error.get(at)).add(abs(defect.get(at))));
    const noise = noiseOf(step, partial);
    return { state, slope, error, noise, order: toReal(order), valid: valid.get() };
  },
};
