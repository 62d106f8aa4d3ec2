/**
 * One iteration of Hamiltonian Monte Carlo (Neal 2011, section 3.2): draw a momentum, follow the dynamics, and accept
 * the end of the trajectory or reject it by the error in the energy.
 *
 * No one step size suits a posterior whose curvature varies, and chains stay out of wherever it is too long. So rejection
 * is delayed (Modi, Barnett and Carpenter 2024): an unstable trajectory is tried again with shorter steps. Its end is
 * accepted only if the way back would have needed them too, which keeps the chain reversible.
 *
 * The ways back are the paper's ghost trajectories. Here an unstable trajectory is never accepted and always retried, and
 * a stable one is never retried. So each of their factors in the acceptance ratio is 1 or 0, and the usual test is left.
 */

import {
  bool,
  copyStore,
  exp,
  forRange,
  i32,
  localArray,
  min,
  repeatUntil,
  select,
  toReal,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import { normalVector, type Randomness } from '../chain/index.ts';
import {
  copyState,
  type DifferentiableDensity,
  type IntegratorState,
  type LeapfrogTuning,
  localState,
} from './integrator.ts';
import { followTrajectory, type Trajectory, type Watch } from './trajectory.ts';

/** Each retry splits a step into this many. With 2 or 4, funnels and bananas took a little longer. */
export const REFINEMENT = 3;
/** So many retries reach a curvature 700 times the usual one. */
export const MAX_RETRIES = 3;

interface HmcState extends IntegratorState {
  /** Whether the gradient and the log density are out of date, as after another update has moved. */
  readonly isStale: Value;
}

export interface HmcTuning extends LeapfrogTuning, Pick<Watch, 'abandons'> {
  /** How many parts a step may be split into: a power of `REFINEMENT`, as an i32. */
  readonly maxSplit: Value;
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
  /** How many parts each step was split into. */
  readonly split: Value;
  /** Of all the trajectories. */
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
  const dimension = state.position.length;
  // In the coordinates of the metric, the momentum is standard normal.
  const firstMomentum = normalVector(randomness.random, dimension);

  const [end, proposal, momentum] = [localState(dimension), localState(dimension), localArray(dimension)];
  const [accepted, complete, diverged, isReturning] = [0, 1, 2, 3].map(() => variable(bool(false)));
  const [split, proposedSplit, steps] = [1, 1, 0].map((count) => variable(i32(count)));
  const [energy, error] = [variable(0), variable(0)];
  copyState(state, proposal);

  // Each trajectory sets out from `proposal` with `firstMomentum`, so this also turns round for the way back.
  const propose = (trajectory: Trajectory): void => {
    accepted.set(trajectory.complete.and(randomness.accepts(trajectory.error.neg())));
    complete.set(trajectory.complete);
    diverged.set(trajectory.diverged);
    energy.set(trajectory.energy);
    error.set(trajectory.error);
    proposedSplit.set(split.get());
    copyState(end, proposal);
    forRange(0, dimension, (at) => firstMomentum.set(at, momentum.get(at).neg()));
    isReturning.set(bool(true));
  };
  const evaluated = (): void => {
    for (const start of [state, proposal]) copyState(end, start);
  };

  // The steps shorten on the way out, until a trajectory is stable, and lengthen again on the way back.
  repeatUntil(2 * MAX_RETRIES + 1, (attempt) => {
    copyState(proposal, end);
    copyStore(firstMomentum, momentum);
    const parts = split.get();
    const refined = { ...tuning, steps: tuning.steps.mul(parts), stepSize: tuning.stepSize.div(toReal(parts)) };
    const flow = { ...refined, state: end, momentum, isStale: state.isStale.and(attempt.eq(0)), evaluated };
    const trajectory = followTrajectory(density, flow, { ...tuning, mayRetry: parts.lt(tuning.maxSplit) });
    steps.add(trajectory.steps);
    when(
      isReturning.get(),
      () => accepted.set(trajectory.unstable),
      () => when(trajectory.unstable.not(), () => propose(trajectory)),
    );
    split.set(select(isReturning.get(), parts.div(REFINEMENT), parts.mul(REFINEMENT)));
    return isReturning.get().and(parts.eq(1).or(accepted.get().not()));
  });

  return {
    proposal,
    accepted: accepted.get(),
    probability: exp(min(error.get().neg(), 0)),
    complete: complete.get(),
    diverged: diverged.get(),
    split: proposedSplit.get(),
    steps: steps.get(),
    energy: energy.get().add(select(accepted.get(), error.get(), 0)),
  };
}
