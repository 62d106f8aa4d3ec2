/** Turns the `proposal` option into a proposal. */

import { TearlessError } from '../../errors.ts';
import { fittedProposal, type Proposal, priorProposal, writtenProposal } from '../../kernels/weights/proposal.ts';
import { parseStatements } from '../../language/check-program.ts';
import type { BoundModel } from '../../model/model.ts';
import type { OptionRule, RunOptions } from '../engine/index.ts';
import type { Warning } from '../fit/warnings.ts';
import { findMode, type Mode } from '../mode/index.ts';
import { inDoublePrecision } from '../mode/point-map.ts';
import type { Setup } from './setup.ts';

export interface ProposalOption {
  /**
   * `'prior'`, the default; `'mode'`, a heavy-tailed fit at the posterior's mode; or statements in the model's
   * language that draw every parameter, such as `'p ~ beta(2, 20);'`.
   */
  readonly proposal?: 'prior' | 'mode' | (string & {});
}

export const PROPOSAL_RULE: OptionRule = {
  expected: "'prior', 'mode', or statements such as 'p ~ beta(2, 20);'",
  accepts: (value) => value === 'prior' || value === 'mode' || (typeof value === 'string' && value.includes('~')),
};

export interface Choice {
  readonly proposal: Proposal;
  readonly warnings: readonly Warning[];
  /** What to try if this proposal fits the posterior badly. */
  readonly advice: string;
}

/** Missing less than this moves no mean by much, unless the other mode is very far away. */
const MOST_SHARE_ELSEWHERE = 0.001;

export function otherModeWarnings({ shareElsewhere }: Mode): Warning[] {
  if (shareElsewhere <= MOST_SHARE_ELSEWHERE) return [];
  const share = `${Number((100 * shareElsewhere).toPrecision(2))}%`;
  const message = `The posterior has several modes, and a fit at one of them may miss about ${share} of it. Use importance with the prior, or with a proposal that covers every mode.`;
  return [{ code: 'unreliable-weights', message }];
}

function priorOrAdvice(model: BoundModel): Proposal {
  try {
    return priorProposal(model);
  } catch (error) {
    if (!(error instanceof TearlessError && error.code === 'run')) throw error;
    const advice =
      "Give it one, or choose another proposal: 'mode', or statements of your own, such as 'x ~ normal(0, 10);'.";
    throw new TearlessError('run', `${error.message} ${advice}`, { position: error.position });
  }
}

export async function chooseProposal(
  { model, origin, seed }: Setup,
  options: ProposalOption & Pick<RunOptions, 'threads' | 'signal'>,
): Promise<Choice> {
  const { proposal = 'prior' } = options;
  if (proposal === 'prior') {
    return { proposal: priorOrAdvice(model), warnings: [], advice: "the proposal 'mode', or sample" };
  }
  if (proposal === 'mode') {
    const mode = await inDoublePrecision(options, (engine) => findMode(engine, model, seed));
    const advice = 'a proposal of your own, or sample';
    return { proposal: fittedProposal(model, mode, 'student'), warnings: otherModeWarnings(mode), advice };
  }
  const advice = "a proposal that is nearer the posterior and has heavier tails, the proposal 'mode', or sample";
  return { proposal: writtenProposal(model, parseStatements(origin.model.program, proposal)), warnings: [], advice };
}
