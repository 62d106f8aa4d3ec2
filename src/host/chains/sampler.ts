/** The updates that sample a model, and how they are described to the user. */

import type { Update, UpdateKind } from '../../kernels/chain/index.ts';
import type { BoundModel, Density } from '../../model/model.ts';

/** A model, its reduced density, and the updates that sample it. */
export interface Sampler {
  readonly model: BoundModel;
  readonly density: Density;
  readonly updates: readonly Update[];
  /** Another plan, to turn to if this one mixes slowly, or is stalled and does not mix at all. */
  ifSlow?(isStalled?: boolean): Sampler | undefined;
}

export interface PlanStep {
  readonly parameters: readonly string[];
  readonly update: UpdateKind;
  readonly reason: string;
  /** The share of proposals accepted after the warm-up; 1 for an exact draw. */
  readonly acceptance: number;
}

/** A step as it is known before the run. */
export type PlannedStep = Omit<PlanStep, 'acceptance'>;

export function plannedSteps({ updates }: Sampler): PlannedStep[] {
  return updates.map(({ parameters, kind, reason }) => ({
    parameters: parameters.map(({ name }) => name),
    update: kind,
    reason,
  }));
}
