/** The leapfrog integrator (Neal 2011, section 2.3). Its one loop holds the kernel's only evaluation of the gradient. */

import {
  bool,
  byPrecision,
  clamp,
  copyStore,
  emit,
  forRange,
  i32,
  localArray,
  newIndex,
  type Store,
  select,
  trace,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import type { Gradient } from '../../model/gradient.ts';
import type { Metric } from './metric.ts';

/** Emits the log density at a position, and its gradient. */
export type DifferentiableDensity = (position: Store) => Gradient;

/** A position, with what the density is like there. */
export interface IntegratorState {
  readonly position: Store;
  readonly gradient: Store;
  /** One number. */
  readonly logDensity: Store;
}

export const localState = (dimension: number): IntegratorState => ({
  position: localArray(dimension),
  gradient: localArray(dimension),
  logDensity: localArray(1),
});

export function copyState(from: IntegratorState, to: IntegratorState): void {
  to.logDensity.set(0, from.logDensity.get());
  forRange(0, from.position.length, (at) => {
    for (const part of ['position', 'gradient'] as const) to[part].set(at, from[part].get(at));
  });
}

export interface LeapfrogTuning {
  readonly steps: Value;
  readonly stepSize: Value;
  readonly metric: Metric;
}

/** Where one step has led. */
export interface LeapfrogStep {
  readonly state: IntegratorState;
  /** The change in the position. */
  readonly move: Store;
  /** False outside the support. */
  readonly possible: Value;
}

export interface Flow extends LeapfrogTuning {
  /** It and the momentum move in place. */
  readonly state: IntegratorState;
  readonly momentum: Store;
  /** Whether the gradient and the log density must first be evaluated afresh. */
  readonly isStale: Value;
  /** Called when they have been. */
  evaluated(): void;
}

/** `terminates` sees each step, and says whether to stop there. */
export function leapfrog(density: DifferentiableDensity, flow: Flow, terminates: (step: LeapfrogStep) => Value): void {
  const { state, momentum, metric, stepSize } = flow;
  const dimension = state.position.length;
  const [force, move] = [localArray(dimension), localArray(dimension)];
  metric.toForce(state.gradient, force);

  const halfKick = (at: Value): Value => momentum.get(at).add(force.get(at).mul(stepSize.mul(0.5)));
  const kickAndDrift = (): void => {
    forRange(0, dimension, (at) => {
      const kicked = halfKick(at);
      momentum.set(at, kicked);
      move.set(at, kicked.mul(stepSize));
    });
    metric.toVelocity(move);
    forRange(0, dimension, (at) => state.position.add(at, move.get(at)));
  };
  const kick = (): void => {
    // Its square must not overflow.
    const largest = byPrecision(1e15, 1e100);
    forRange(0, dimension, (at) => momentum.set(at, clamp(halfKick(at), largest.neg(), largest)));
  };

  // Step 0 does not move: it evaluates a stale start, with no second copy of the gradient's code.
  const step = newIndex(select(flow.isStale, i32(0), 1), flow.steps.add(1));
  const { block, result: until } = trace(() => {
    when(step.gt(0), kickAndDrift);
    const { logDensity, possible, gradient } = density(state.position);
    state.logDensity.set(0, logDensity);
    copyStore(gradient, state.gradient);
    metric.toForce(gradient, force);
    const stops = variable(bool(false));
    const finishStep = (): void => {
      kick();
      stops.set(terminates({ state, move, possible }));
    };
    when(step.gt(0), finishStep, flow.evaluated);
    return stops.get();
  });
  emit({ kind: 'loop', index: step, body: block, until });
}
