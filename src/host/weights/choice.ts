/** Turns the `proposal` option into a proposal. */

import { TearlessError } from '../../errors.ts';
import { fittedProposal, type Proposal, priorProposal, writtenProposal } from '../../kernels/weights/proposal.ts';
import { pointAt } from '../../kernels/weights/record.ts';
import { parseStatements } from '../../language/check-program.ts';
import { loadLibrary } from '../../model/library/load.ts';
import type { BoundModel } from '../../model/model.ts';
import { proposalOf, type Proposal as Written } from '../../model/proposal.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import { type Engine, inDoublePrecision, type OptionRule, type RunOptions } from '../engine/index.ts';
import type { Warning } from '../fit/warnings.ts';
import { findMode, type Mode } from '../mode/index.ts';
import { fromColumns, loadLogDensity } from '../mode/point-map.ts';
import { loadDeclaredDensity, probesOf, reachesAny } from './coverage.ts';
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

interface Choice {
  readonly proposal: Proposal;
  /** Looks for parts of the posterior that the proposal misses, which no weight can show. It takes the fit's columns. */
  warningsFor(draws: readonly Float64Array[]): Promise<Warning[]>;
  /** What to try if this proposal fits the posterior badly. */
  readonly advice: string;
}

/** Missing less than this moves no mean by much, unless the other mode is very far away. */
const MAX_SHARE_ELSEWHERE = 0.001;

export function otherModeWarnings({ shareElsewhere }: Mode): Warning[] {
  if (shareElsewhere <= MAX_SHARE_ELSEWHERE) return [];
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

/** Enough to tell how low the density gets among the draws. */
const COVERAGE_DRAWS = 2000;

async function coverageWarnings(
  engine: Engine,
  model: BoundModel,
  written: Written,
  draws: readonly Float64Array[],
): Promise<Warning[]> {
  const { parameters } = model;
  const columns = draws.slice(0, sizeOfAll(parameters));
  const own = await loadLogDensity(engine, columns.length, (values) => written.logDensity(pointAt(parameters, values)));
  const probes = await probesOf(own, parameters, columns);
  if (probes.length === 0) return [];
  const density = await loadDeclaredDensity(engine, model, parameters);
  const atDraws = await density(fromColumns(columns.map((column) => column.subarray(0, COVERAGE_DRAWS))));
  if (!(await reachesAny(density, probes, atDraws))) return [];
  const message = 'The posterior reaches where the proposal never draws, so part of it is missing. Widen the proposal.';
  return [{ code: 'unreliable-weights', message }];
}

export async function chooseProposal(
  { model, origin, seed }: Setup,
  options: ProposalOption & Pick<RunOptions, 'threads' | 'signal'>,
): Promise<Choice> {
  const { proposal = 'prior' } = options;
  if (proposal === 'prior') {
    return { proposal: priorOrAdvice(model), warningsFor: async () => [], advice: "the proposal 'mode', or sample" };
  }
  if (proposal === 'mode') {
    const mode = await inDoublePrecision(options, (engine) => findMode(engine, model, seed));
    return {
      proposal: fittedProposal(model, mode, 'student'),
      warningsFor: async () => otherModeWarnings(mode),
      advice: 'a proposal of your own, or sample',
    };
  }
  await loadLibrary();
  const written = proposalOf(model, parseStatements(origin.model.program, proposal), 'proposal');
  return {
    proposal: writtenProposal(model, written),
    warningsFor: (draws) => inDoublePrecision(options, (engine) => coverageWarnings(engine, model, written, draws)),
    advice: "a proposal that is nearer the posterior and has heavier tails, the proposal 'mode', or sample",
  };
}
