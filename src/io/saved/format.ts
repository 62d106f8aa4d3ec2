/** What the writer and the reader of a saved fit agree on. docs/output.md describes the format. */

import type { Coding } from '../../host/data/index.ts';
import {
  contentsOf,
  type Fit,
  type FitJson,
  type Loo,
  MAX_STORED_VALUES,
  type Variable,
} from '../../host/fit/index.ts';
import { type SummaryRow, UNKNOWN_ROW } from '../../host/statistics/index.ts';

/** Raise it when a reader of the last version would misread the file, and keep reading every earlier one. */
export const VERSION = 1;

export type ByScalar = Readonly<Record<string, number>>;

/** The attribute `tearless` of the root group. */
export interface Manifest {
  readonly version: number;
  readonly release: string;
  /** The model's text. */
  readonly model: string;
  /** The seed of the transformed data. */
  readonly seed: number | string;
  readonly coding: Coding;
  readonly options: { readonly variables?: readonly string[] };
  /** The group of each variable of the data. */
  readonly data: Readonly<Record<string, 'observed_data' | 'constant_data'>>;
  readonly variables: readonly Variable[];
  readonly chains: number;
  /** Of each chain. It is 0 if the run kept only moments. */
  readonly draws: number;
  /** False for draws that were resampled, or are independent. */
  readonly isMarkov: boolean;
  /** By Stan's names. */
  readonly statistics: readonly string[];
  /** The columns of the array `summary/rows`. */
  readonly figures: readonly (keyof SummaryRow)[];
  /** The fit's JSON, without what the rest of the file holds. */
  readonly results: Omit<FitJson, 'summary' | 'levels'> & { readonly nestedRhat?: ByScalar };
  readonly loo?: Pick<Loo, 'warnings'> & { readonly names: readonly string[] };
}

export const FIGURES = Object.keys(UNKNOWN_ROW) as (keyof SummaryRow)[];
export const POINTWISE = ['observed', 'elpd', 'paretoK'] as const;

/** ArviZ's names for Stan's. */
export const STATISTICS: Readonly<Record<string, string>> = {
  lp__: 'lp',
  accept_stat__: 'acceptance_rate',
  stepsize__: 'step_size',
  n_leapfrog__: 'n_steps',
  divergent__: 'diverging',
  energy__: 'energy',
};

/** xarray would take a variable named `chain` or `draw` for the coordinate, and a derived name may hold a slash. */
export function arrayName(variable: string): string {
  return variable === 'chain' || variable === 'draw' ? `${variable}__` : encodeURIComponent(variable);
}

/** A log likelihood with more values than a fit may hold is left out. It can be computed again from the rest. */
export function savesLogLikelihood(fit: Fit): boolean {
  return (
    fit.loo !== undefined && (contentsOf(fit).names.length + fit.loo.observations) * fit.drawCount <= MAX_STORED_VALUES
  );
}
