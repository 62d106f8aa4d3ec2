/** The normal approximation at the mode, judged by the importance weights of its own draws. */

import { TearlessError } from '../../errors.ts';
import { fittedProposal } from '../../kernels/weights/proposal.ts';
import type { Model } from '../../language/model.ts';
import type { BoundModel } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import { checkOptions, inDoublePrecision, runJob } from '../engine/index.ts';
import { Fit, type FitInput, type FitJson } from '../fit/index.ts';
import { findMode } from '../mode/index.ts';
import { momentsOf, weightedMomentsOf, weightsFromLogs } from '../statistics/index.ts';
import { auditPrecision, isFixed } from './audit.ts';
import { otherModeWarnings } from './choice.ts';
import { independentError } from './repeats.ts';
import { noteCorrection } from './root.ts';
import { DEFAULT_DRAWS, DRAWS_RULE, type DrawOptions, fitInput, namedValues, setUp } from './setup.ts';
import { consecutive, constantOf, operationsOf, placesWithWeight, type Regenerated, Stream } from './stream.ts';
import { errorOfLogMean, judgeWeights, summarizeWeights, type WeightSummary, weightWarnings } from './verdict.ts';

export type LaplaceOptions<Data = unknown> = DrawOptions<Data>;

interface LaplaceResults {
  readonly mode: Readonly<Record<string, number>>;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly paretoK: number;
  readonly weightEss: number;
}

export class LaplaceFit<Names extends string = string> extends Fit<Names> implements LaplaceResults {
  /** Each parameter, on its declared scale, where the density on the unconstrained scale is highest. */
  declare readonly mode: Readonly<Record<string, number>>;
  /** From the draws' weights, so it does not rest on the posterior's being normal. */
  declare readonly logEvidence: number;
  declare readonly logEvidenceError: number;
  /** Above 0.7, the posterior has tails that the approximation misses. */
  declare readonly paretoK: number;
  declare readonly weightEss: number;

  constructor(input: FitInput, results: LaplaceResults) {
    super(input);
    Object.assign(this, results);
  }

  override toJSON(): FitJson & LaplaceResults {
    const { mode, logEvidence, logEvidenceError, paretoK, weightEss } = this;
    return { ...super.toJSON(), mode, logEvidence, logEvidenceError, paretoK, weightEss };
  }
}

/** The verdict rests on this many draws, even if fewer are wanted. */
const MIN_JUDGED = 4000;
/** Weighting may move a mean or a standard deviation by this much of the latter, plus four times its own error. */
const MAX_SHIFT = 0.08;
const MAX_ROUNDS = 10;

/** Weights with a light tail can still say that the approximation is off centre, as it is for any skewed posterior. */
function shiftProblems(
  { parameters }: BoundModel,
  { columns }: Regenerated,
  weights: Float64Array,
  summary: WeightSummary,
): string[] {
  const owners = ownersOf(parameters);
  const shifts = columns.slice(0, owners.length).map((column, element) => {
    const [plain, weighted] = [momentsOf(column), weightedMomentsOf(column, weights)];
    if (isFixed(owners[element], plain)) return 0;
    return Math.max(Math.abs(weighted.mean - plain.mean), Math.abs(weighted.sd - plain.sd)) / plain.sd || 0;
  });
  const largest = shifts.reduce((most, shift) => Math.max(most, shift), 0);
  if (largest <= Math.max(MAX_SHIFT, 4 * errorOfLogMean(summary))) return [];
  const name = scalarNames(parameters)[shifts.indexOf(largest)];
  return [`Weighting the draws moves the mean or the sd of ${name} by ${largest.toFixed(2)} sd.`];
}

/** Where the model's density is zero there is nothing to report, so such draws give way to later ones. */
async function possibleIndices(stream: Stream, first: Float64Array, draws: number): Promise<Float64Array> {
  const indices: number[] = [];
  let logWeights = first;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const start = round * first.length;
    if (round > 0) ({ logWeights } = await stream.regenerate(consecutive(start, first.length), 'parameters'));
    for (const at of placesWithWeight(logWeights)) indices.push(start + at);
    if (indices.length >= draws) return Float64Array.from(indices.slice(0, draws));
  }
  throw new TearlessError(
    'run',
    "Most of the normal approximation lies where the model's density is zero. Try sample.",
  );
}

/** Draws from the normal distribution that fits the posterior at its mode, on the unconstrained scale. */
export async function laplace<Data, Names extends string>(
  model: Model<Data, Names>,
  options: LaplaceOptions<NoInfer<Data>> = {},
): Promise<LaplaceFit<Names>> {
  checkOptions('laplace', options, { draws: DRAWS_RULE });
  const { draws = DEFAULT_DRAWS, onProgress } = options;
  const setup = await setUp('laplace', model, options, draws);
  onProgress?.({ phase: 'optimising', completed: 0, total: 1 });
  const mode = await inDoublePrecision(options, (engine) => findMode(engine, setup.model, setup.seed));
  const source = {
    model: setup.model,
    seed: setup.seed,
    proposal: fittedProposal(setup.model, mode, 'normal'),
    groupSize: 1,
  };
  const constant = await constantOf(source.proposal, options.signal);
  const judgedCount = Math.max(draws, MIN_JUDGED);

  return runJob(options, 2 * judgedCount * operationsOf(source, options), async (engine) => {
    const stream = new Stream(source, engine);
    onProgress?.({ phase: 'drawing', completed: 0, total: draws });
    const judged = await stream.regenerate(consecutive(0, judgedCount), 'parameters');
    const indices = await possibleIndices(stream, judged.logWeights, draws);
    const regenerated = await stream.regenerate(indices, 'quantities');
    const weights = weightsFromLogs(judged.logWeights);
    const summary = summarizeWeights(judged.logWeights, weights);
    await auditPrecision(stream, { indices, draws: regenerated, logMeanWeight: summary.logMean });
    onProgress?.({ phase: 'drawing', completed: draws, total: draws });

    const { paretoK, problems } = judgeWeights(summary, draws);
    problems.push(...shiftProblems(setup.model, judged, weights, summary));
    const advice = "The posterior is not near enough to normal: try importance with the proposal 'mode', or sample.";
    const verdict = weightWarnings(problems, advice);
    const warnings = [...otherModeWarnings(mode), ...verdict];
    const input = fitInput(setup, engine, { columns: regenerated.columns, errorOfMean: independentError, warnings });
    const fit = new LaplaceFit<Names>(input, {
      mode: namedValues(setup.model.parameters, mode.values),
      logEvidence: summary.logMean + constant,
      logEvidenceError: errorOfLogMean(summary),
      paretoK,
      weightEss: summary.ess,
    });
    noteCorrection(fit, { logWeights: regenerated.logWeights, cures: verdict });
    return fit;
  });
}
