/**
 * Brings a chain in from afar. Each lane scales its coordinates by the curvature along its last trajectory. While it
 * falls through far more log density than a chain at equilibrium could, it coasts until it overshoots and then stops at
 * the best point that it passed, which makes HMC an accelerated gradient ascent.
 */

import {
  abs,
  bool,
  byPrecision,
  clamp,
  forRange,
  inverse,
  isOrdinary,
  localArray,
  max,
  type Store,
  select,
  sqrt,
  type Value,
  type Variable,
  variable,
  when,
} from '../../../ir/index.ts';
import { copyState, type IntegratorState, type LeapfrogStep, localState } from '../integrator.ts';

/** At equilibrium the log density cannot move by more than the kinetic energy, which is about half the dimension. */
export const equilibriumRange = (dimension: number): number => dimension + 10;

/** In one iteration. It lets a scale change a billionfold in fifteen. */
const LARGEST_RESCALING = 4;

export class Ascent {
  readonly best: IntegratorState;
  private readonly dimension: number;
  private readonly moved: Variable = variable(bool(false));
  /** For each coordinate, along the trajectory: the distance covered, and the change in its gradient. */
  private readonly distances: Store;
  private readonly changes: Store;
  private readonly lastGradient: Store;

  /** Make it just before a trajectory. */
  constructor(private readonly start: IntegratorState) {
    this.dimension = start.position.length;
    this.best = localState(this.dimension);
    [this.distances, this.changes, this.lastGradient] = [0, 1, 2].map(() => localArray(this.dimension));
  }

  /** Call it at each step. */
  overshoots({ state, move, possible }: LeapfrogStep): Value {
    const { best, distances, changes, lastGradient, dimension } = this;
    when(this.moved.get().not(), () => {
      copyState(this.start, best);
      forRange(0, dimension, (at) => {
        for (const sums of [distances, changes]) sums.set(at, 0);
        lastGradient.set(at, this.start.gradient.get(at));
      });
      this.moved.set(bool(true));
    });
    const height = state.logDensity.get();
    when(possible, () => {
      forRange(0, dimension, (at) => {
        distances.add(at, abs(move.get(at)));
        changes.add(at, abs(state.gradient.get(at).sub(lastGradient.get(at))));
        lastGradient.set(at, state.gradient.get(at));
      });
      when(height.gt(best.logDensity.get()), () => copyState(state, best));
    });
    return height.lt(best.logDensity.get().sub(equilibriumRange(dimension)));
  }

  /** Whether the trajectory passed a point so much better than its start that the chain should just go there. */
  climbed(): Value {
    const gain = this.best.logDensity.get().sub(this.start.logDensity.get());
    return this.moved.get().and(gain.gt(equilibriumRange(this.dimension)));
  }

  /** After a trajectory of no steps, it takes a first guess from the gradient, such that the next step is short. */
  rescale(scales: Store): void {
    const largest = byPrecision(1e12, 1e60);
    forRange(0, this.dimension, (at) => {
      const [scale, distance, change] = [scales, this.distances, this.changes].map((store) => store.get(at));
      const secant = select(change.gt(0), sqrt(distance.div(change)), scale.mul(LARGEST_RESCALING));
      // Going only half the way, on the log scale, damps both noise and the coordinates' effect on each other.
      const growth = clamp(sqrt(secant.div(scale)), 1 / LARGEST_RESCALING, LARGEST_RESCALING);
      const guess = inverse(sqrt(max(abs(this.start.gradient.get(at)), 1)));
      const next = select(this.moved.get(), scale.mul(select(distance.gt(0), growth, 0.5)), guess);
      scales.set(at, select(isOrdinary(next), clamp(next, inverse(largest), largest), scale));
    });
  }
}
