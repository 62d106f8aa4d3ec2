/**
 * An update: one part of a Markov chain's sweep. It is made of a density, a transition that leaves that density
 * unchanged, and an adaptation that tunes the transition during the warm-up.
 */

import type { NumberArray, Table, Value } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import type { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';

export type UpdateKind = 'gibbs' | 'metropolis' | 'irwls' | 'hmc';

export interface Update {
  /** The name that users see. The host goes by the declarations below instead. */
  readonly kind: UpdateKind;
  /** Each parameter belongs to exactly one update. */
  readonly parameters: readonly Parameter[];
  /** Why these parameters get this update, in plain words. */
  readonly reason: string;
  /** Whether it draws from the full conditional, and so needs no tuning and compares no densities. */
  readonly isExact?: boolean;
  /** Whether it follows the gradient, for a number of steps that only the warm-up finds. */
  readonly usesGradient?: boolean;
  /** The iterations of warm-up that it wants, if more than an untuned update's hundred. */
  readonly warmup?: number;
  /** Wires its parts together for one run. The density is the layout's. */
  instantiate(layout: ChainLayout): Transition;
}

/** A transition as a run sees it: wired to its density, its state and its adaptation. */
export interface Transition {
  readonly adaptation?: Adaptation;
  /** Emits what must happen once a chain has its starting point. */
  start?(chain: Chain): void;
  /** Emits one iteration. */
  advance(chain: Chain): Info;
  /** The operations of an iteration that its code does not show, because a loop's length is tuned. */
  hiddenOperations?(): number;
  /** What the user must hear about the sampling so far. It may throw, if the results cannot be right. */
  findings?(window: Window): Promise<Finding[]>;
}

/** What an iteration tells of itself. */
export interface Info {
  /** The share of its proposals that it accepted, as a real. An update that cannot reject leaves it out. */
  readonly accepted?: Value;
}

/** The host's side of tuning: it pools what the lanes have accumulated, and sets what they use next. */
export interface Adaptation {
  /** False if the last window changed so much that another of its phase would pay. */
  readonly isSettled?: boolean;
  /** Sets the tuning for a window that is about to run: each one of the warm-up, and then the sampling. */
  beforeWindow(window: Window): void;
  /** Learns from a window of the warm-up. */
  afterWindow(window: Window): Promise<void>;
}

export interface Finding {
  readonly code: 'divergences' | 'not-converged' | 'precision' | 'solver-failures';
  readonly message: string;
  /** The groups that it concerns. */
  readonly groups: readonly number[];
}

/**
 * Consecutive iterations with the same shared tuning, as the host sees them. The phases of the warm-up are Stan's.
 * - `initial`: the chains may still be far from the posterior, on any scale.
 * - `slow`: they are near it, and its covariance can be estimated.
 * - `final`: the covariance is fixed, and only step sizes change.
 * - `sample`: nothing changes. Its length is the number of iterations sampled so far.
 */
export interface Window {
  readonly phase: Phase;
  readonly length: number;
  /** Whether the next window is sure to be of another phase. */
  readonly isLastOfPhase: boolean;
  /** The lane is fastest, and a group's lanes are adjacent. */
  read(state: ChainState): Promise<NumberArray>;
  write(state: ChainState, values: NumberArray): void;
  /** Fills a table from `ChainLayout.tuning`. A group's tuning must depend on that group's chains alone. */
  tune(table: Table, valuesFor: (group: number) => ArrayLike<number>): void;
}

export const PHASES = ['initial', 'slow', 'final', 'sample'] as const;
export type Phase = (typeof PHASES)[number];
