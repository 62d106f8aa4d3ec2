/**
 * One iteration of Hamiltonian Monte Carlo (Neal 2011, section 3.2): draw a momentum, follow the dynamics, and accept
 * the end of the trajectory or reject it by the error in the energy.
 */

import {
  bool,
  exp,
  i32,
  isOrdinary,
  localArray,
  min,
  type Store,
  select,
  square,
  sumOver,
  type Value,
  variable,
} from '../../ir/index.ts';
import type { Randomness } from '../chain/index.ts';
import {
  type DifferentiableDensity,
  type IntegratorState,
  type LeapfrogStep,
  type LeapfrogTuning,
  leapfrog,
} from './integrator.ts';

/** An error in the energy beyond this is a divergence, as in Stan. */
const DIVERGENT_ERROR = 1000;

export interface HmcState extends IntegratorState {
  /** Whether the gradient and the log density are out of date, as after another update has moved. */
  readonly isStale: Value;
}

export interface HmcTuning extends LeapfrogTuning {
  /** Whether to abandon the trajectory at this step. While sampling that is `diverges`; a warm-up may choose otherwise. */
  abandons(step: LeapfrogStep, diverges: Value): Value;
}

export interface HmcInfo {
  /** The end of the trajectory. It is the next state if `accepted` holds. */
  readonly proposal: IntegratorState;
  readonly accepted: Value;
  /** The chance of acceptance, by the energy at the last point that had a density. */
  readonly probability: Value;
  /** Whether the trajectory ran to its end. If not, it diverged or left the support, and is rejected. */
  readonly complete: Value;
  readonly diverged: Value;
  readonly steps: Value;
  /** The Hamiltonian at the next state, up to a constant. */
  readonly energy: Value;
}

export function hmcTransition(
  state: HmcState,
  tuning: HmcTuning,
  density: DifferentiableDensity,
  randomness: Randomness,
): HmcInfo {
  const { random } = randomness;
  // In the coordinates of the metric, the momentum is standard normal.
  const momentum = localArray(state.position.length);
  random.forEach(momentum.length, (at) => momentum.set(at, random.normal()));
  const firstKinetic = variable(kineticEnergy(momentum));

  // Outside the support the error stays as it was. So it starts large: a first step that lands there was too long.
  const energyError = variable(DIVERGENT_ERROR);
  const [complete, diverged, steps] = [variable(bool(true)), variable(bool(false)), variable(i32(0))];
  const terminates = (step: LeapfrogStep): Value => {
    const potentialChange = state.logDensity.get().sub(step.state.logDensity.get());
    const error = potentialChange.add(kineticEnergy(momentum).sub(firstKinetic.get()));
    const hasEnergy = step.possible.and(isOrdinary(error));
    const diverges = step.possible.and(hasEnergy.and(error.lt(DIVERGENT_ERROR)).not());
    energyError.set(select(hasEnergy, error, select(step.possible, DIVERGENT_ERROR, energyError.get())));
    diverged.set(diverges);
    steps.add(1);
    const stops = tuning.abandons({ ...step, possible: hasEnergy }, diverges).or(hasEnergy.not());
    complete.set(stops.not());
    return stops;
  };
  const proposal = leapfrog(density, { ...tuning, start: state, isStale: state.isStale, momentum, terminates });

  const error = energyError.get();
  const accepted = complete.get().and(randomness.accepts(error.neg()));
  return {
    proposal,
    accepted,
    probability: exp(min(error.neg(), 0)),
    complete: complete.get(),
    diverged: diverged.get(),
    steps: steps.get(),
    energy: firstKinetic
      .get()
      .sub(state.logDensity.get())
      .add(select(accepted, error, 0)),
  };
}

function kineticEnergy(momentum: Store): Value {
  const momenta = momentum.snapshot();
  return sumOver(0, momentum.length, (at) => square(momenta(at))).mul(0.5);
}
