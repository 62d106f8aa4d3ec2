/** What a fit says when its answer may be wrong. */

export type WarningCode =
  /** The chains have not mixed, or hold too few effective draws. */
  | 'not-converged'
  /** A few importance weights dominate. */
  | 'unreliable-weights'
  /** Leave-one-out is not to be trusted for some observations. */
  | 'unreliable-loo'
  /** A prediction leaves something out, or treats new rows otherwise than the fit's. */
  | 'unreliable-prediction'
  /** Rounding may have changed the answer. */
  | 'precision'
  /** Hamiltonian trajectories diverged. */
  | 'divergences'
  /** The evidence is of a prior that may be improper. */
  | 'improper-prior'
  /** A solver in the model often ran out of steps, or failed otherwise. */
  | 'solver-failures'
  /** The run moved to another back end. */
  | 'fallback'
  /** Rows of the data were left out, as `dropMissing` asked. */
  | 'dropped-rows'
  /** Two levels of a text column differ only in case, spacing or accents. */
  | 'similar-levels'
  /** Some data sets of a study could not be simulated or fitted. */
  | 'failed-datasets'
  /** The ranks of a calibration study are not uniform. */
  | 'miscalibrated'
  /** A study holds the work of more than one release. */
  | 'mixed-releases';

export interface Warning {
  readonly code: WarningCode;
  /** What is wrong, and what to try. */
  readonly message: string;
}
