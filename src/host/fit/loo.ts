/** What leave-one-out cross-validation says of a fit. */

import type { Warning } from './warnings.ts';

export interface LooSummary {
  /** The expected log predictive density of new data like the fit's, summed over the observations. */
  readonly elpd: number;
  readonly se: number;
  /** The effective number of parameters. */
  readonly pLoo: number;
  readonly observations: number;
  readonly maxParetoK: number;
}

export interface Loo extends LooSummary {
  /** An element for each observation. `observed` is NaN where only a `log_lik` tells what the observations are. */
  readonly pointwise: {
    readonly names: readonly string[];
    readonly observed: Float64Array;
    readonly elpd: Float64Array;
    readonly paretoK: Float64Array;
  };
  readonly warnings: readonly Warning[];
}

export function looSummary({ elpd, se, pLoo, observations, maxParetoK }: Loo): LooSummary {
  return { elpd, se, pLoo, observations, maxParetoK };
}
