/** The options of `sample`. */

import { TearlessError } from '../../errors.ts';
import type { DataOptions } from '../engine/bind.ts';
import { FLAG, OBJECT, type OptionRule, oneOf, type Progress, type RunOptions, wholeNumber } from '../engine/index.ts';
import type { ReportOptions } from '../reporting.ts';
import { PLAN_RULES, type PlanOptions } from './plan.ts';
import type { StartingPoint } from './positions.ts';
import type { SampleFit } from './sample-fit.ts';
import { MAX_CHAINS } from './sizes.ts';

export interface SampleProgress extends Progress {
  readonly phase: 'warm-up' | 'sampling';
  /** With `live`: where each chain stands, for each scalar of each parameter. */
  readonly positions?: Readonly<Record<string, Float64Array>>;
  /** With `follow`, while sampling: the points that the first chain tried in this iteration, for each such scalar. */
  readonly visited?: Readonly<Record<string, Float64Array>>;
  /** While sampling: the fit of the draws so far. It costs a pass of the diagnostics, and works after an abort too. */
  readonly partial?: () => SampleFit;
}

export interface SampleOptions<Data = unknown>
  extends RunOptions<SampleProgress>,
    DataOptions<Data>,
    PlanOptions,
    ReportOptions {
  readonly chains?: number;
  /** Iterations of each chain that tune the updates, and are then dropped. */
  readonly warmup?: number;
  /** Kept draws of each chain. Without it, the chains run until they pass the diagnostics. */
  readonly draws?: number;
  /** Without `draws`: the effective draws of every scalar to run for. By default 4,000 if that is quick, or 400 or more. */
  readonly ess?: number;
  readonly thin?: number;
  /** Starting values for some or all parameters: one point for all chains, or a list that they take in turn. */
  readonly init?: StartingPoint | readonly StartingPoint[];
  /** With 'moments', the fit has means, sds and diagnostics but no draws, and memory does not grow with the run. */
  readonly keep?: 'draws' | 'moments';
  /** Reports progress often, with the chains' positions. It costs readbacks, and never changes the result. */
  readonly live?: boolean;
  /** Reports each iteration after the warm-up, with one chain's proposals or trajectory. It is slow, and for pictures. */
  readonly follow?: boolean;
  /** Whether to search, after the run, for mass that the chains have missed. It is on by default. */
  readonly witness?: boolean;
  /** A fit of this model to continue, with its data and settings. The result holds its draws and `draws` more. */
  readonly resume?: SampleFit;
}

/** Iterations are counted in an i32. */
const MAX_ITERATIONS = 2 ** 30;

export function checkIterations(draws: number, thin: number): void {
  if (draws * thin <= MAX_ITERATIONS) return;
  throw new TearlessError('limit', `draws times thin is ${draws * thin}, and may be at most ${MAX_ITERATIONS}.`);
}

export const SIZE_RULES: Readonly<Record<string, OptionRule>> = {
  chains: wholeNumber(1, MAX_CHAINS),
  warmup: wholeNumber(0, MAX_ITERATIONS / 4),
  draws: wholeNumber(1, MAX_ITERATIONS),
  thin: wholeNumber(1, 2 ** 16),
};

export const SAMPLE_RULES: Readonly<Record<string, OptionRule>> = {
  ...PLAN_RULES,
  ...SIZE_RULES,
  ess: wholeNumber(1, 1e9),
  init: { expected: 'an object, or a list of them', accepts: (value) => [value].flat().every(OBJECT.accepts) },
  keep: oneOf('draws', 'moments'),
  live: FLAG,
  follow: FLAG,
  witness: FLAG,
  resume: { expected: 'a fit from sample', accepts: OBJECT.accepts },
};
