/** Smith and Gelfand's (1992) weighted bootstrap. */

import { hostUniform } from '../../ir/random/index.ts';
import { drawsPerCall } from '../../kernels/weights/stream.ts';
import type { Model } from '../../language/model.ts';
import { checkOptions, type Progress, runJob, wholeNumber } from '../engine/index.ts';
import { Fit, type FitInput, type FitJson } from '../fit/index.ts';
import type { Resampling } from '../statistics/index.ts';
import { witnessWeights } from '../witness/verbs.ts';
import { auditPrecision } from './audit.ts';
import { chooseProposal, PROPOSAL_RULE, type ProposalOption } from './choice.ts';
import { FirstPass } from './first-pass.ts';
import {
  checkHistograms,
  HISTOGRAMS_RULE,
  type HistogramRequest,
  type ProposalHistogram,
  planHistograms,
} from './histogram-plan.ts';
import { Histograms } from './histograms.ts';
import { errorWithRepeats, shuffle, sourcesOf } from './repeats.ts';
import { DEFAULT_DRAWS, DRAWS_RULE, type DrawOptions, fitInput, RESAMPLING_RULE, setUp } from './setup.ts';
import { consecutive, constantOf, operationsOf, Stream } from './stream.ts';
import { errorOfLogMean, judgeWeights, weightWarnings, zeroWeightsError } from './verdict.ts';
import { Weigher } from './weigher.ts';

/** The results so far. */
export interface ImportanceProgress extends Progress {
  readonly logEvidence: number;
  readonly weightEss: number;
  /** One for each request, from the first report in which there is enough weight to choose their ranges. */
  readonly histograms?: readonly ProposalHistogram[];
}

export interface ImportanceOptions<Data = unknown> extends DrawOptions<Data, ImportanceProgress>, ProposalOption {
  /** How many proposals are weighed. */
  readonly proposals?: number;
  readonly resampling?: Resampling;
  /** Histograms over all proposals, which are smoother than any made from the draws. */
  readonly histograms?: readonly HistogramRequest[];
}

interface ImportanceResults {
  readonly proposals: number;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly paretoK: number;
  readonly weightEss: number;
  readonly distinctDraws: number;
}

export class ImportanceFit<Names extends string = string> extends Fit<Names> implements ImportanceResults {
  declare readonly proposals: number;
  /** The log of the integral of the program's density. */
  declare readonly logEvidence: number;
  declare readonly logEvidenceError: number;
  /** The shape of the weights' upper tail. Above 0.7, a few weights dominate. */
  declare readonly paretoK: number;
  /** How many equal weights would be as good. */
  declare readonly weightEss: number;
  declare readonly distinctDraws: number;

  constructor(
    input: FitInput,
    results: ImportanceResults,
    /** One for each request. */
    readonly histograms: readonly ProposalHistogram[],
  ) {
    super(input);
    Object.assign(this, results);
  }

  override toJSON(): FitJson & ImportanceResults {
    const { proposals, logEvidence, logEvidenceError, paretoK, weightEss, distinctDraws } = this;
    return { ...super.toJSON(), proposals, logEvidence, logEvidenceError, paretoK, weightEss, distinctDraws };
  }
}

const RULES = {
  proposals: wholeNumber(1, 1e15),
  draws: DRAWS_RULE,
  proposal: PROPOSAL_RULE,
  resampling: RESAMPLING_RULE,
  histograms: HISTOGRAMS_RULE,
};

const DEFAULT_PROPOSALS = 1_000_000;
/** Histograms follow the weighing in rounds that double up to a limit, so that a picture comes early and sharpens. */
const ROUNDS = { first: 2 ** 14, longest: { cpu: 2 ** 21, gpujs: 2 ** 26, webgpu: 2 ** 26 } } as const;
/** A histogram's range is chosen from this many draws, once the weights are worth `MIN_RANGE_ESS`. */
const RANGE_DRAWS = 4096;
const MIN_RANGE_ESS = 500;

async function weighWithHistograms(
  stream: Stream,
  pass: FirstPass,
  proposals: number,
  requests: readonly HistogramRequest[],
  report: (histograms?: Histograms) => void,
): Promise<Histograms | undefined> {
  const sampleOf = async (weighted: boolean): Promise<readonly Float64Array[]> => {
    const how = { count: RANGE_DRAWS, scheme: 'systematic', uniform: hostUniform(stream.seed, 'ranges') } as const;
    const indices = weighted ? await pass.resample(how) : consecutive(0, RANGE_DRAWS);
    return (await stream.regenerate(indices, 'quantities')).columns;
  };
  let histograms: Histograms | undefined;
  while (pass.count < proposals) {
    const round = Math.min(Math.max(pass.count, ROUNDS.first), ROUNDS.longest[stream.engine.name]);
    await pass.extend(pass.count + round, () => histograms || report());
    if (pass.ess === 0 || (!histograms && pass.ess < MIN_RANGE_ESS && pass.count < proposals)) continue;
    histograms ??= await Histograms.load(stream, await planHistograms(stream.model, requests, sampleOf));
    await histograms.extend(pass.count, pass.peak);
    report(histograms);
  }
  return histograms;
}

/** Weighs proposals by the model's density over theirs, and resamples them in proportion. */
export async function importance<Data, Names extends string>(
  model: Model<Data, Names>,
  options: ImportanceOptions<NoInfer<Data>> = {},
): Promise<ImportanceFit<Names>> {
  checkOptions('importance', options, RULES);
  const { proposals = DEFAULT_PROPOSALS, draws = DEFAULT_DRAWS, resampling = 'multinomial' } = options;
  const { histograms: requests = [], onProgress } = options;
  const setup = await setUp('importance', model, options, draws);
  checkHistograms(setup.model, requests);
  const { proposal, advice, warningsFor } = await chooseProposal(setup, options);
  let groupSize = drawsPerCall(proposal.draw);
  while (proposals % groupSize !== 0) groupSize /= 2;
  const source = { model: setup.model, seed: setup.seed, proposal, groupSize };
  const constant = await constantOf(source.proposal, options.signal);

  return runJob(options, proposals * operationsOf(source, options), async (engine) => {
    const stream = new Stream(source, engine);
    const weigher = await Weigher.load(stream, proposals);
    const pass = new FirstPass(weigher, draws);
    const report = (histograms?: Histograms): void => {
      const soFar = { logEvidence: pass.logMean + constant, weightEss: pass.ess, histograms: histograms?.current };
      onProgress?.({ phase: 'weighing', completed: pass.count, total: proposals, ...soFar });
    };
    let histograms: Histograms | undefined;
    if (requests.length > 0) histograms = await weighWithHistograms(stream, pass, proposals, requests, report);
    else await pass.extend(proposals, report);
    if (pass.ess === 0) throw zeroWeightsError(proposals, advice);

    const uniform = hostUniform(setup.seed, 'resampling');
    const sorted = await pass.resample({ count: draws, scheme: resampling, uniform });
    const order = shuffle(consecutive(0, draws), uniform);
    const [indices, sortedSources] = [order.map((at) => sorted[at]), sourcesOf(sorted)];
    const distinctDraws = sortedSources[draws - 1] + 1;
    const regenerated = await stream.regenerate(indices, 'quantities');
    await auditPrecision(stream, { indices, draws: regenerated, logMeanWeight: pass.logMean });

    const weights = await pass.summarize();
    const { paretoK, problems } = judgeWeights(weights, draws);
    const warnings = [
      ...(await warningsFor(regenerated.columns)),
      ...weightWarnings(problems, `Try more proposals, ${advice}.`),
    ];
    if (warnings.length === 0)
      warnings.push(...(await witnessWeights(engine, setup, regenerated.columns, weigher.operations)));
    const input = fitInput(setup, engine, {
      columns: regenerated.columns,
      errorOfMean: errorWithRepeats(
        Uint32Array.from(order, (at) => sortedSources[at]),
        distinctDraws,
      ),
      warnings,
    });
    const evidence = { logEvidence: weights.logMean + constant, logEvidenceError: errorOfLogMean(weights) };
    const results = { proposals, ...evidence, paretoK, weightEss: weights.ess, distinctDraws };
    return new ImportanceFit<Names>(input, results, histograms?.current ?? []);
  });
}
