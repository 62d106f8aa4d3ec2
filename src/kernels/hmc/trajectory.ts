/** One trajectory of the dynamics, with a watch on its energy, which exact dynamics would keep constant. */

import {
  bool,
  i32,
  isOrdinary,
  max,
  min,
  type Store,
  select,
  square,
  sumOver,
  type Value,
  variable,
} from '../../ir/index.ts';
import { type DifferentiableDensity, type Flow, type LeapfrogStep, leapfrog } from './integrator.ts';

/** An error in the energy beyond this is a divergence, as in Stan. */
const DIVERGENT_ERROR = 1000;
/** An error this large is accepted once in 150 times. Stable steps that accept 0.8 have one of about 0.5. */
const UNSTABLE_RANGE = 5;

export interface Watch {
  /** Whether to give up as soon as the steps prove too long. */
  readonly mayRetry: Value;
  /** Whether to abandon the trajectory at this step. While sampling that is `diverges`; a warm-up may choose otherwise. */
  abandons(step: LeapfrogStep, diverges: Value): Value;
}

export interface Trajectory {
  /** The Hamiltonian at the start, up to a constant. */
  readonly energy: Value;
  /** Its change up to the last point that had a density. */
  readonly error: Value;
  readonly steps: Value;
  /** Whether it ran to its end. If not, it was unstable, diverged or left the support. */
  readonly complete: Value;
  /** Whether its steps were too long. A trajectory that is complete has the same verdict as its reverse. */
  readonly unstable: Value;
  readonly diverged: Value;
}

/** Moves the flow's state and momentum to the end of the trajectory. */
export function followTrajectory(density: DifferentiableDensity, flow: Flow, watch: Watch): Trajectory {
  const { state, momentum } = flow;
  const [firstLogDensity, firstKinetic] = [variable(state.logDensity.get()), variable(kineticEnergy(momentum))];
  const evaluated = (): void => {
    firstLogDensity.set(state.logDensity.get());
    flow.evaluated();
  };

  // Outside the support the error stays as it was. So it starts large: a first step that lands there was too long.
  const [error, lowest, highest] = [variable(DIVERGENT_ERROR), variable(0), variable(0)];
  const [complete, unstable, diverged] = [true, false, false].map((flag) => variable(bool(flag)));
  const steps = variable(i32(0));
  const terminates = (step: LeapfrogStep): Value => {
    const potentialChange = firstLogDensity.get().sub(state.logDensity.get());
    const change = potentialChange.add(kineticEnergy(momentum).sub(firstKinetic.get()));
    const hasEnergy = step.possible.and(isOrdinary(change));
    error.set(select(hasEnergy, change, select(step.possible, DIVERGENT_ERROR, error.get())));
    lowest.set(min(lowest.get(), error.get()));
    highest.set(max(highest.get(), error.get()));
    unstable.set(watch.mayRetry.and(highest.get().sub(lowest.get()).gt(UNSTABLE_RANGE)));
    diverged.set(step.possible.and(error.get().ge(DIVERGENT_ERROR)));
    steps.add(1);
    const abandons = watch.abandons({ ...step, possible: hasEnergy }, diverged.get());
    const stops = abandons.or(unstable.get()).or(hasEnergy.not());
    complete.set(stops.not());
    return stops;
  };
  leapfrog(density, { ...flow, evaluated }, terminates);

  return {
    energy: firstKinetic.get().sub(firstLogDensity.get()),
    error: error.get(),
    steps: steps.get(),
    complete: complete.get(),
    unstable: unstable.get(),
    diverged: diverged.get(),
  };
}

function kineticEnergy(momentum: Store): Value {
  const momenta = momentum.snapshot();
  return sumOver(0, momentum.length, (at) => square(momenta(at))).mul(0.5);
}
