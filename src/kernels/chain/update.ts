/** What an update is: one step of a Markov chain's sweep, which leaves the posterior unchanged. */

import type { NumberArray, Table, Value } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';

export type UpdateKind = 'gibbs' | 'metropolis' | 'irwls' | 'hmc';

export interface Update {
  readonly kind: UpdateKind;
  /** Each parameter belongs to exactly one update. */
  readonly parameters: readonly Parameter[];
  /** Why these parameters get this update, in plain words. */
  readonly reason: string;
  /** The iterations of warm-up that it wants, if more than an untuned update's hundred. */
  readonly warmup?: number;
  /** Makes the update's part of one run. */
  instantiate(layout: ChainLayout): Step;
}

export interface Step {
  /** Emits what must happen once a chain has its starting point. */
  start?(chain: Chain): void;
  /** Emits one update. Returns the share of its proposals that it accepted, as a real; nothing if it always does. */
  advance(chain: Chain): Value | undefined;
  /** Sets the tuning for a window that is about to run: each one of the warm-up, and then the sampling. */
  beforeWindow?(window: Window): void | Promise<void>;
  /** Learns from a window of the warm-up. */
  afterWindow?(window: Window): Promise<void>;
  /** The operations of a sweep that its code does not show, because a loop's length is tuned. */
  hiddenOperations?(): number;
  /** What the user must hear about the sampling so far. It may throw, if the results cannot be right. */
  findings?(window: Window): Promise<Finding[]>;
}

export interface Finding {
  readonly code: 'divergences' | 'not-converged' | 'precision';
  readonly message: string;
  /** The groups that it concerns. */
  readonly groups: readonly number[];
}

/**
 * A stretch of iterations with the same shared tuning, as the host sees it.
 * - `scout`: the chains may still be far from the posterior, on any scale.
 * - `learn`: they are near it, and its shape can be estimated.
 * - `polish`: the shape is fixed, and only step sizes change.
 * - `sample`: nothing changes. Its length is the number of iterations sampled so far.
 */
export interface Window {
  readonly phase: Phase;
  readonly length: number;
  /** The lane is fastest, and a group's lanes are adjacent. */
  read(state: ChainState): Promise<NumberArray>;
  write(state: ChainState, values: NumberArray): void;
  /** Fills a table from `ChainLayout.tuning`. A group's tuning must depend on that group's chains alone. */
  tune(table: Table, valuesFor: (group: number) => ArrayLike<number>): void;
}

export const PHASES = ['scout', 'learn', 'polish', 'sample'] as const;
export type Phase = (typeof PHASES)[number];
