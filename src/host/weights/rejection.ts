/** Rejection sampling: exact, independent draws under an envelope. */

import { TearlessError } from '../../errors.ts';
import { withHeights } from '../../kernels/weights/accept.ts';
import { drawsPerCall } from '../../kernels/weights/stream.ts';
import type { Model } from '../../language/model.ts';
import { showCount } from '../../plain-values.ts';
import { checkOptions, FINITE_NUMBER, runJob, wholeNumber } from '../engine/index.ts';
import { Fit, type FitInput, type FitJson } from '../fit/index.ts';
import { auditPrecision } from './audit.ts';
import { searchBound } from './bound.ts';
import { chooseProposal, PROPOSAL_RULE, type ProposalOption } from './choice.ts';
import { independentError } from './repeats.ts';
import { Scanner, type ScanOutcome } from './scan.ts';
import { DEFAULT_DRAWS, DRAWS_RULE, type DrawOptions, fitInput, namedValues, setUp } from './setup.ts';
import { consecutive, constantOf, operationsOf, Stream } from './stream.ts';
import { showLogWeight, zeroWeightsError } from './verdict.ts';

export interface RejectionOptions<Data = unknown> extends DrawOptions<Data>, ProposalOption {
  /** A bound on log(density / proposal). Without it, one is found by optimisation. */
  readonly logBound?: number;
  /** The run stops as soon as it is clear that it would need more. By default, a few minutes' worth on a CPU. */
  readonly maxProposals?: number;
  /** How many of the first proposals to return in `fit.trials`, accepted or not. */
  readonly trials?: number;
}

/** The first proposals of a run. One is accepted if its height is below its chance. */
export interface Trials {
  /** The values of each parameter, by names such as `beta[2]`. */
  readonly values: Readonly<Record<string, Float64Array>>;
  /** Uniform between 0 and 1: how far up the envelope the point lies. */
  readonly heights: Float64Array;
  /** How far up the envelope the density reaches there. */
  readonly chances: Float64Array;
  readonly accepted: readonly boolean[];
}

/** With plain arrays, since JSON would write a typed array as an object. */
interface TrialsJson extends Pick<Trials, 'accepted'> {
  readonly values: Readonly<Record<string, readonly number[]>>;
  readonly heights: readonly number[];
  readonly chances: readonly number[];
}

function trialsJson({ values, heights, chances, accepted }: Trials): TrialsJson {
  const columns = Object.entries(values).map(([name, column]) => [name, [...column]]);
  return { values: Object.fromEntries(columns), heights: [...heights], chances: [...chances], accepted };
}

interface RejectionResults {
  readonly acceptance: number;
  readonly proposals: number;
  readonly logBound: number;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
}

export class RejectionFit<Names extends string = string> extends Fit<Names> implements RejectionResults {
  declare readonly acceptance: number;
  /** How many it took. */
  declare readonly proposals: number;
  /** As it was given, or as it was found. */
  declare readonly logBound: number;
  declare readonly logEvidence: number;
  declare readonly logEvidenceError: number;

  constructor(
    input: FitInput,
    results: RejectionResults,
    readonly trials: Trials | undefined,
  ) {
    super(input);
    Object.assign(this, results);
  }

  override toJSON(): FitJson & RejectionResults & { readonly trials?: TrialsJson } {
    const { acceptance, proposals, logBound, logEvidence, logEvidenceError } = this;
    const trials = this.trials && trialsJson(this.trials);
    return { ...super.toJSON(), acceptance, proposals, logBound, logEvidence, logEvidenceError, trials };
  }
}

const RULES = {
  draws: DRAWS_RULE,
  proposal: PROPOSAL_RULE,
  logBound: FINITE_NUMBER,
  maxProposals: wholeNumber(1, 1e15),
  trials: wholeNumber(0, 1e7),
};

/** A few minutes on a CPU. */
const DEFAULT_MAX_OPERATIONS = 4e12;
/** Heights are multiples of 2^-32, which bends the draws if the acceptance rate is not far above that. */
const MAX_PROPOSALS_PER_DRAW = 1e7;
/** A guess at the acceptance rate, for choosing a back end. */
const TYPICAL_ACCEPTANCE = 0.01;
const PILOT_PROPOSALS = 4096;
/** A found bound is raised by this much, and four times as much after each failure. It costs 0.1% of the draws. */
const FIRST_MARGIN = 1e-3;
const MAX_RAISES = 8;
/** Below any possible log weight, and above the stand-in for an impossible one. */
const NO_BOUND = -1e26;

/** What rounding alone can add to a log weight of this size. */
function toleranceAt(logWeight: number, { engine }: Stream): number {
  return engine.precision === 'f32' ? 2e-5 + 5e-7 * Math.abs(logWeight) : 1e-10 + 1e-14 * Math.abs(logWeight);
}

function hopeless(
  outcome: ScanOutcome & { kind: 'hopeless' },
  draws: number,
  most: number,
  advice: string,
): TearlessError {
  if (!outcome.anyPossible) return zeroWeightsError(outcome.proposals, advice);
  const message = `The acceptance rate is about ${outcome.chance.toPrecision(2)} after ${showCount(outcome.proposals)} proposals, so ${showCount(draws)} draws would take more than ${showCount(most)}. The bound may be far too high, or the weights unbounded. Try importance, ${advice}.`;
  return new TearlessError('run', message);
}

async function trialsOf(stream: Stream, count: number, logBound: number): Promise<Trials> {
  const { columns, logWeights, heights } = await stream.regenerate(consecutive(0, count), 'parameters');
  const chances = logWeights.map((logWeight) => Math.exp(logWeight - logBound));
  const values = namedValues(stream.model.parameters, columns);
  return { values, heights, chances, accepted: Array.from(heights, (height, at) => height < chances[at]) };
}

/** Accepts each proposal with a chance of the model's density over the proposal's, divided by a bound on that ratio. */
export async function rejection<Data, Names extends string>(
  model: Model<Data, Names>,
  options: RejectionOptions<NoInfer<Data>> = {},
): Promise<RejectionFit<Names>> {
  checkOptions('rejection', options, RULES);
  const { draws = DEFAULT_DRAWS, logBound: given, trials = 0, onProgress } = options;
  const setup = await setUp('rejection', model, options, Math.max(draws, trials));
  const { proposal: plain, advice, warningsFor } = await chooseProposal(setup, options);
  const proposal = withHeights(plain);
  const source = { model: setup.model, seed: setup.seed, proposal, groupSize: drawsPerCall(proposal.draw) };
  const constant = await constantOf(source.proposal, options.signal);

  return runJob(options, (draws / TYPICAL_ACCEPTANCE) * operationsOf(source, options), async (engine) => {
    const stream = new Stream(source, engine);
    const scanner = await Scanner.load(stream, proposal.draw);
    const affordable = Math.max(
      Number((DEFAULT_MAX_OPERATIONS / scanner.operationsPerProposal).toPrecision(1)),
      10 * draws,
    );
    const maxProposals = Math.min(options.maxProposals ?? affordable, MAX_PROPOSALS_PER_DRAW * draws);
    const onBatch = (accepted: number): void => onProgress?.({ phase: 'sampling', completed: accepted, total: draws });

    const scanUnder = (logBound: number): Promise<ScanOutcome> => {
      const tolerance = given === undefined ? 0 : toleranceAt(logBound, stream);
      return scanner.scan({ draws, logBound, tolerance, maxProposals, onBatch });
    };
    const boundAbove = async (suspects: Float64Array, seen: number, raises: number): Promise<number> => {
      const highest = Math.max(seen, await searchBound(stream, suspects));
      return highest === -Infinity ? NO_BOUND : highest + (FIRST_MARGIN + toleranceAt(highest, stream)) * 4 ** raises;
    };

    let logBound =
      given === undefined ? await boundAbove(consecutive(0, PILOT_PROPOSALS), -Infinity, 0) : given - constant;
    let outcome = await scanUnder(logBound);
    for (let raises = 1; outcome.kind === 'exceeded'; raises++) {
      const seen = `A proposal has a log weight of ${showLogWeight(outcome.logWeight + constant)}, above the bound of ${showLogWeight(logBound + constant)}`;
      if (given !== undefined) {
        throw new TearlessError(
          'run',
          `${seen}, so the draws would be wrong. Raise the bound, or leave it to be found.`,
        );
      }
      if (raises > MAX_RAISES) {
        throw new TearlessError(
          'run',
          `${seen}, which was raised ${MAX_RAISES} times. The weights may be unbounded: try ${advice}.`,
        );
      }
      logBound = await boundAbove(outcome.suspects, outcome.logWeight, raises);
      outcome = await scanUnder(logBound);
    }
    if (outcome.kind === 'hopeless') throw hopeless(outcome, draws, maxProposals, advice);

    const { indices, logMeanWeight } = outcome;
    const regenerated = await stream.regenerate(indices, 'quantities');
    await auditPrecision(stream, { indices, draws: regenerated, logMeanWeight });
    const proposals = indices[draws - 1] + 1;
    const acceptance = draws / proposals;
    const results = {
      acceptance,
      proposals,
      logBound: given ?? logBound + constant,
      logEvidence: logMeanWeight + constant,
      // The error of the count of acceptances, which is at least that of the sum of their chances.
      logEvidenceError: Math.sqrt((1 - Math.exp(logMeanWeight - logBound)) / draws) || 0,
    };
    const warnings = await warningsFor(regenerated.columns);
    const input = fitInput(setup, engine, { columns: regenerated.columns, errorOfMean: independentError, warnings });
    return new RejectionFit<Names>(input, results, trials > 0 ? await trialsOf(stream, trials, logBound) : undefined);
  });
}
