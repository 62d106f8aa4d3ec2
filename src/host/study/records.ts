/** What a study keeps of each data set. Every result is computed from these records, in the order of the data sets. */

import type { BackendName } from '../../backends/backend.ts';
import type { Seed } from '../../ir/random/index.ts';
import type { PlannedStep } from '../chains/sampler.ts';
import type { DataRecord } from '../data/index.ts';
import type { Warning } from '../fit/index.ts';

/** It counts from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** Consecutive data sets, counted from 0. */
export interface Span {
  readonly first: number;
  readonly count: number;
}

export function spanOf({ index, count }: Shard, datasets: number): Span {
  const [first, end] = [index - 1, index].map((edge) => Math.floor((edge * datasets) / count));
  return { first, count: end - first };
}

/** How each data set is fitted. */
export interface Sampling {
  readonly plan: readonly PlannedStep[];
  readonly chains: number;
  readonly warmup: number;
  readonly draws: number;
  readonly thin: number;
}

/** The same for steps that do the same, however a release words them. */
export const stepKey = ({ parameters, update }: PlannedStep): string => `${update} ${parameters}`;

/** What is known of a scenario before it runs. */
export interface ScenarioOutline extends Sampling {
  readonly settings: DataRecord;
  readonly names: readonly string[];
}

export function samplingOf({ plan, chains, warmup, draws, thin }: Sampling): Sampling {
  return { plan, chains, warmup, draws, thin };
}

export interface Outline {
  readonly seed: Seed;
  /** In each scenario, over all shards. */
  readonly datasets: number;
  readonly calibrates: boolean;
  /** The mass of the intervals, and the value that they exclude if they have power. */
  readonly level: number;
  readonly null: number;
  readonly scenarios: readonly ScenarioOutline[];
  /** What the user must hear about the data. */
  readonly warnings: readonly Warning[];
}

/** The worst first. A failed data set has no estimates; the others have doubtful ones. */
export const PROBLEM_KINDS = ['failed', 'not-converged', 'divergences', 'precision'] as const;

export interface Problem {
  /** It counts from 1. */
  readonly dataset: number;
  readonly kind: (typeof PROBLEM_KINDS)[number];
  readonly message: string;
}

/** What is kept of each scalar; NaN where it is unknown. `covered` is 0 or 1. */
export const FIGURES = [
  'truth',
  'estimate',
  'posteriorSd',
  'covered',
  'rank',
  'ess',
  'rhat',
  'lower',
  'median',
  'upper',
] as const;
export type Figure = (typeof FIGURES)[number];

/** The records of a span of data sets. */
export interface Part extends Span {
  readonly scenario: number;
  readonly backend: BackendName;
  /** It is the scenario's, unless another release fitted the part. */
  readonly sampling: Sampling;
  /** A row for each data set: see `RowLayout`. */
  readonly rows: Float64Array;
  readonly problems: readonly Problem[];
  /** What the user must hear about where it ran. */
  readonly warnings: readonly Warning[];
}

/** A row holds the bits of its floats (32 or 64), the acceptance of each update, and the figures of each scalar. */
export class RowLayout {
  readonly length: number;
  readonly bits = 0;
  private readonly updates: number;

  constructor({ plan }: Sampling, scalars: number) {
    this.updates = plan.length;
    this.length = this.figure(scalars, 'truth');
  }

  acceptance(update: number): number {
    return 1 + update;
  }

  figure(scalar: number, figure: Figure): number {
    return 1 + this.updates + scalar * FIGURES.length + FIGURES.indexOf(figure);
  }
}
