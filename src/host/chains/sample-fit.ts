/** The result of `sample`. */

import { contentsOf, Fit, type FitInput, type FitJson } from '../fit/index.ts';
import type { PlanStep } from './sampler.ts';

interface SampleDetails {
  /** The updates of a sweep, in order. */
  readonly plan: readonly PlanStep[];
  /** Whether the chains can be trusted, in plain words. */
  readonly verdict: string;
  /** The iterations of each chain before its first kept draw. */
  readonly warmup: number;
  /** The iterations of each chain after the warm-up. */
  readonly iterations: number;
  readonly thin: number;
  /** For each scalar; present if there were enough chains to form superchains. */
  readonly nestedRhat?: Readonly<Record<string, number>>;
}

interface SampleJson extends FitJson, SampleDetails {
  readonly chains: number;
}

export class SampleFit<Names extends string = string> extends Fit<Names> implements SampleDetails {
  readonly plan: readonly PlanStep[];
  readonly verdict: string;
  readonly warmup: number;
  readonly iterations: number;
  readonly thin: number;
  readonly nestedRhat?: Readonly<Record<string, number>>;

  constructor(input: FitInput, details: SampleDetails) {
    super(input);
    this.plan = details.plan;
    this.verdict = details.verdict;
    this.warmup = details.warmup;
    this.iterations = details.iterations;
    this.thin = details.thin;
    this.nestedRhat = details.nestedRhat;
  }

  override toJSON(): SampleJson {
    const { chains, warmup, iterations, thin, plan, verdict } = this;
    const nestedRhat = this.nestedRhat && contentsOf(this).reportedOf(this.nestedRhat);
    return { ...super.toJSON(), chains, warmup, iterations, thin, plan, verdict, nestedRhat };
  }
}
