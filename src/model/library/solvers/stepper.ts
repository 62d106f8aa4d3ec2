/** What a method for differential equations gives to the loop that chooses its steps. */

import type { Store, Value } from '../../../ir/index.ts';
import type { Call } from '../../builtins/builtin.ts';

/** Writes dy/dt to `slope`, and says whether it is defined. */
export type Derivative = (time: Value, state: Store, slope: Store) => Value;

export interface System {
  readonly call: Call;
  readonly derivative: Derivative;
  /** The same, with the parameters taken for constants. */
  readonly detachedDerivative: Derivative;
}

export interface SolverStep {
  readonly time: Value;
  readonly size: Value;
  /** At the start. They must not be written. */
  readonly state: Store;
  readonly slope: Store;
}

export interface Attempt {
  /** At the end of the step. */
  readonly state: Store;
  readonly slope: Store;
  /** An estimate of the error that the step added to each component. */
  readonly error: Store;
  /** How much of that estimate may be rounding, which no shorter step would mend. */
  readonly noise?: Store;
  /** The power of the step's size that the estimate shrinks with. */
  readonly order: Value;
  /** False if the system is not defined at some point that was tried. */
  readonly valid: Value;
}

export interface Method {
  /** The relative tolerances below which the error estimate would be lost in rounding. */
  readonly tightest: { readonly f32: number; readonly f64: number };
  attempt(system: System, step: SolverStep, tolerance: Value): Attempt;
}
