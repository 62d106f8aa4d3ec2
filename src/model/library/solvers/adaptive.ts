/** Integrates a system from each output time to the next, in steps whose size follows the error. */

import { sizeOfTangents } from '../../../ir/gradient/forward.ts';
import { detached } from '../../../ir/gradient/markers.ts';
import {
  abs,
  bool,
  byPrecision,
  clamp,
  exp,
  forRange,
  i32,
  isOrdinary,
  localArray,
  log,
  max,
  type Store,
  select,
  type Value,
  variable,
  when,
} from '../../../ir/index.ts';
import type { Tensor } from '../../tensor.ts';
import { fill, forEach, iterate } from './solver.ts';
import type { Attempt, Method, System } from './stepper.ts';

export interface Controls {
  readonly relative: Value;
  readonly absolute: Value;
  /** From one output time to the next. */
  readonly maxSteps: Value;
}

interface InitialValueProblem extends Controls {
  readonly system: System;
  /** The initial state, which becomes the final one. */
  readonly state: Store;
  readonly start: Value;
  readonly times: Tensor;
}

/** The usual controller (Hairer, Nørsett and Wanner 1993, section II.4). */
const STEP_FACTOR = { safety: 0.9, least: 0.2, most: 5 };
/** Of the time to the first output. A poor guess costs only a few steps. */
const FIRST_STEP = 0.01;
/**
 * Derivatives only steer proposals, so they need little accuracy. But they need some: at an equilibrium the state
 * allows any step, and they would blow up.
 */
const TANGENT_TOLERANCE = 1e-4;
/** No step across a jump in the system may be short enough. It can touch this many of the shortest steps. */
const MAX_FORCED_STEPS = 3;
/** The error, as a multiple of the tolerance, of a step that went nowhere. */
const UNUSABLE = 1e20;
/** From one output to the next. */
const TYPICAL_STEPS = 4;

/** The largest error of any component, as a multiple of its tolerance. */
function errorRatio(
  { state, slope, error, noise, valid }: Attempt,
  before: Store,
  { relative, absolute }: Controls,
): Value {
  const [worst, usable] = [variable(0), variable(valid)];
  forEach(state.length, (at) => {
    const [value, mistake] = [state.get(at), error.get(at)];
    const size = max(abs(value), abs(before.get(at)));
    const allowed = size
      .mul(relative)
      .add(absolute)
      .add(noise?.get(at) ?? 0);
    const ratio = abs(mistake).div(allowed);
    const tangentScale = sizeOfTangents(value).add(size).mul(max(relative, TANGENT_TOLERANCE));
    const tangentRatio = sizeOfTangents(mistake).div(tangentScale.add(allowed));
    worst.set(detached(max(worst.get(), max(ratio, tangentRatio))));
    usable.set(
      usable.get().and(
        isOrdinary(
          size
            .add(abs(slope.get(at)))
            .add(ratio)
            .add(tangentRatio),
        ),
      ),
    );
  });
  return select(usable.get().and(worst.get().lt(UNUSABLE)), worst.get(), UNUSABLE);
}

/** Writes the state at each time to `result`, and says whether it got to the last. */
export function integrate(method: Method, problem: InitialValueProblem, result: Store): Value {
  const { system, state, start, times, maxSteps } = problem;
  const relative = max(problem.relative, byPrecision(method.tightest.f32, method.tightest.f64));
  const slope = localArray(state.length);
  const healthy = variable(system.derivative(start, state, slope));
  const stepSize = variable(0);

  // Time runs as a share of the interval, which keeps its digits in f32, and gives the derivatives in both ends.
  const cross = (from: Value, interval: Value): void => {
    const span = detached(interval);
    const [covered, forced, arrived] = [variable(0), variable(i32(0)), variable(bool(false))];
    stepSize.set(select(stepSize.get().gt(0), stepSize.get(), span.mul(FIRST_STEP)));
    iterate(TYPICAL_STEPS, maxSteps, () => {
      const [done, planned] = [covered.get(), stepSize.get()];
      const shortest = max(done.mul(byPrecision(2 ** -22, 2 ** -51)), 1e-20);
      const wanted = max(planned.div(span), shortest);
      const isLast = done.add(wanted).ge(1);
      const share = select(isLast, done.neg().add(1), wanted);
      const step = { time: from.add(interval.mul(done)), size: interval.mul(share), state, slope };
      const attempt = method.attempt(system, step, relative);
      const ratio = errorRatio(attempt, state, { ...problem, relative });

      const isForced = ratio.gt(1).and(share.le(shortest));
      forced.set(select(isForced, forced.get().add(1), 0));
      const isAccepted = ratio.le(1).or(isForced.and(ratio.lt(UNUSABLE)));
      when(isAccepted, () => {
        fill(state, (at) => attempt.state.get(at));
        fill(slope, (at) => attempt.slope.get(at));
        covered.set(done.add(share));
        arrived.set(isLast);
      });
      const { safety, least, most } = STEP_FACTOR;
      const next = share.mul(span).mul(clamp(exp(log(ratio).div(attempt.order).neg()).mul(safety), least, most));
      // A step that an output time cut short says little of the next.
      stepSize.set(select(isLast.and(isAccepted), max(next, planned), next));
      return arrived.get().or(forced.get().gt(MAX_FORCED_STEPS));
    });
    healthy.set(arrived.get());
  };

  forRange(0, times.dims[0], (output) => {
    const from = select(output.eq(0), start, times.at(max(output.sub(1), 0)));
    const interval = times.at(output).sub(from);
    when(healthy.get().and(interval.gt(0)), () => cross(from, interval));
    forEach(state.length, (at) => result.set(output.mul(state.length).add(at), state.get(at)));
  });
  return healthy.get();
}
