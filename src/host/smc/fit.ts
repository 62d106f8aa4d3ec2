/** The result of `smc`. */

import type { PlannedStep } from '../chains/sampler.ts';
import { Fit, type FitInput, type FitJson } from '../fit/index.ts';

interface SmcResults {
  readonly particles: number;
  readonly temperatures: readonly number[];
  readonly plan: readonly PlannedStep[];
  readonly logEvidence: number;
  readonly logEvidenceError: number;
}

export class SmcFit<Names extends string = string> extends Fit<Names> implements SmcResults {
  /** Over all the replicates. */
  declare readonly particles: number;
  /** The powers to which the likelihood was raised in turn. The last is 1. */
  declare readonly temperatures: readonly number[];
  /** The updates that moved the particles. */
  declare readonly plan: readonly PlannedStep[];
  /** The log of the integral of the program's density. */
  declare readonly logEvidence: number;
  declare readonly logEvidenceError: number;

  constructor(input: FitInput, results: SmcResults) {
    super(input);
    Object.assign(this, results);
  }

  override toJSON(): FitJson & SmcResults {
    const { particles, temperatures, plan, logEvidence, logEvidenceError } = this;
    return { ...super.toJSON(), particles, temperatures, plan, logEvidence, logEvidenceError };
  }
}
