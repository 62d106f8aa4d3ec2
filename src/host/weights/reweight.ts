/** From one posterior to another without a new run: section 4.2 of Smith and Gelfand (1992). */

import { TearlessError } from '../../errors.ts';
import { unsaturate } from '../../ir/index.ts';
import { hostUniform, keyFor } from '../../ir/random/index.ts';
import { pointAt, record } from '../../kernels/weights/record.ts';
import { randomOfDraw } from '../../kernels/weights/stream.ts';
import type { Model } from '../../language/model.ts';
import { afterLibrary, needsLibrary } from '../../model/library/load.ts';
import { sizeOfAll, widthOf } from '../../model/quantities.ts';
import { showCount } from '../../plain-values.ts';
import { checkOptions, type Engine, FINITE_NUMBER, inDoublePrecision, OBJECT, oneOf } from '../engine/index.ts';
import { Fit, type FitInput, type FitJson, type Warning } from '../fit/index.ts';
import { fromColumns, PointMap } from '../mode/point-map.ts';
import { RESAMPLERS, type Resampling, rangeOf, weightsFromLogs } from '../statistics/index.ts';
import { layoutOf, setUpChange } from './change.ts';
import { loadDeclaredDensity, reachesAny } from './coverage.ts';
import { sharesOfError, shuffle } from './repeats.ts';
import { noteRoot, type Root, rootOf, rootOfDraws } from './root.ts';
import { checkRoom, DRAWS_RULE, type DrawOptions, fitInput, RESAMPLING_RULE, type Setup } from './setup.ts';
import { judgeWeights, showLogWeight, summarizeWeights, weightWarnings } from './verdict.ts';

export interface ReweightOptions<Names extends string = string> extends Omit<DrawOptions, 'backend' | 'precision'> {
  /** The new model, with the same parameters as the fit's. By default, the fit's model. */
  readonly model?: Model<unknown, Names>;
  /** A bound on log(new density / fit's density). With it, draws are accepted or rejected, and none repeats. */
  readonly logBound?: number;
  readonly resampling?: Resampling;
}

interface ReweightResults {
  readonly logEvidenceRatio: number;
  readonly logEvidenceRatioError: number;
  readonly logEvidence?: number;
  readonly logEvidenceError?: number;
  readonly paretoK: number;
  readonly weightEss: number;
  readonly distinctDraws: number;
  readonly acceptance?: number;
}

export class ReweightedFit<Names extends string = string> extends Fit<Names> implements ReweightResults {
  /** The new evidence over that of the fit whose draws were weighed: in a chain of reweightings, the first. */
  declare readonly logEvidenceRatio: number;
  declare readonly logEvidenceRatioError: number;
  /** Present if the first fit had one. */
  declare readonly logEvidence?: number;
  declare readonly logEvidenceError?: number;
  declare readonly paretoK: number;
  declare readonly weightEss: number;
  declare readonly distinctDraws: number;
  /** Present if a bound was given. */
  declare readonly acceptance?: number;

  constructor(input: FitInput, results: ReweightResults) {
    super(input);
    Object.assign(this, results);
  }

  override toJSON(): FitJson & ReweightResults {
    const { logEvidenceRatio, logEvidenceRatioError, logEvidence, logEvidenceError } = this;
    const { paretoK, weightEss, distinctDraws, acceptance } = this;
    const evidence = { logEvidenceRatio, logEvidenceRatioError, logEvidence, logEvidenceError };
    return { ...super.toJSON(), ...evidence, paretoK, weightEss, distinctDraws, acceptance };
  }
}

const RULES = {
  model: OBJECT,
  draws: DRAWS_RULE,
  logBound: FINITE_NUMBER,
  resampling: RESAMPLING_RULE,
  backend: oneOf('auto', 'cpu'),
  precision: oneOf('auto', 'f64'),
};

const MAX_DEFAULT_DRAWS = 100_000;
const BOUND_TOLERANCE = 1e-8;
const MIN_ACCEPTED = 100;
const MAX_UNWEIGHABLE = 0.002;
const ADVICE =
  "The fit's draws do not cover the new posterior. Start from more draws or a wider posterior, or run the new model afresh.";

function acceptUnder(logBound: number, logRatios: Float64Array, uniform: () => number): Uint32Array {
  const [, largest] = rangeOf(logRatios);
  if (largest > logBound + BOUND_TOLERANCE) {
    const message = `A draw has a log ratio of ${showLogWeight(largest)}, above the bound of ${logBound}. Raise the bound, or leave it out.`;
    throw new TearlessError('run', message);
  }
  const accepted = Uint32Array.from(logRatios.keys()).filter((at) => uniform() < Math.exp(logRatios[at] - logBound));
  if (accepted.length > 0) return accepted;
  const message = `None of the ${showCount(logRatios.length)} draws was accepted: the largest log ratio is ${showLogWeight(largest)}. Lower the bound, or leave it out.`;
  throw new TearlessError('run', message);
}

function roundingWarnings({ logDensities }: Root): Warning[] {
  const share = logDensities.filter((logDensity) => logDensity === -Infinity).length / logDensities.length;
  if (share <= MAX_UNWEIGHABLE) return [];
  const message = `${(100 * share).toPrecision(2)}% of the fit's draws were rounded to points where its density cannot be computed, and are left out. Run the new model afresh.`;
  return [{ code: 'precision', message }];
}

async function quantitiesAt(
  engine: Engine,
  { model, seed }: Setup,
  root: Root,
  chosen: Uint32Array,
): Promise<Float64Array[]> {
  const layout = layoutOf(root, model);
  const sizes = { inputs: sizeOfAll(layout), outputs: widthOf(model) };
  const map = await PointMap.load(engine, sizes, (values, outputs) =>
    record(outputs, model.quantities, model.generate(pointAt(layout, values), randomOfDraw())),
  );
  const points = { count: chosen.length, at: (draw: number, element: number) => root.columns[element][chosen[draw]] };
  const columns = await map.run(points, { args: keyFor(seed, 'reweighted'), faults: model.faults });
  return columns.map((column) => column.map((value) => unsaturate(value, 'f64')));
}

/** Weighs a fit's draws by a new density over the old. Variables that `data` leaves out keep their values. */
export async function reweight<Names extends string, NewNames extends string = Names>(
  fit: Fit<Names>,
  options: ReweightOptions<NewNames> = {},
): Promise<ReweightedFit<NewNames>> {
  checkOptions('reweight', options, RULES);
  if (options.model?.program && needsLibrary(options.model.program)) return reweight(fit, await afterLibrary(options));
  const setup = setUpChange(fit, options);
  const { logBound, resampling = 'systematic', draws = Math.min(fit.drawCount, MAX_DEFAULT_DRAWS) } = options;
  checkRoom(setup.model, draws);

  return inDoublePrecision(options, async (engine) => {
    const root = await (logBound === undefined ? rootOf : rootOfDraws)(engine, fit);
    const count = root.logDensities.length;
    const density = await loadDeclaredDensity(engine, setup.model, layoutOf(root, setup.model));
    const logDensities = await density(fromColumns(root.columns), setup.model.faults);
    const logRatios = root.logDensities.map((before, at) =>
      before > -Infinity ? logDensities[at] - before : -Infinity,
    );
    if (!logRatios.some(Number.isFinite)) {
      throw new TearlessError('run', `The new density is zero at all ${showCount(count)} draws. ${ADVICE}`);
    }
    const weights = weightsFromLogs(logRatios);
    const summary = summarizeWeights(logRatios, weights);
    const { paretoK, problems } = judgeWeights(summary, draws);

    const uniform = hostUniform(setup.seed, 'reweighting');
    const picked =
      logBound === undefined
        ? RESAMPLERS[resampling](weights, draws, uniform)
        : acceptUnder(logBound, logRatios, uniform);
    const chosen = shuffle(picked, uniform).subarray(0, draws);
    if (chosen.length < Math.min(MIN_ACCEPTED, draws / 2)) problems.push(`Only ${chosen.length} draws were accepted.`);
    const atDraws = new Float64Array(chosen).map((at) => logDensities[at]);
    if (await reachesAny(density, root.probes, atDraws)) {
      problems.push("The new posterior reaches where the fit's density was zero, and no weight can put draws there.");
    }

    const input = fitInput(setup, engine, {
      columns: await quantitiesAt(engine, setup, root, chosen),
      errorOfMean: (values) => count * root.errorOfMean(sharesOfError(values, chosen, count)),
      warnings: [...root.warnings, ...roundingWarnings(root), ...weightWarnings(problems, ADVICE)],
    });
    options.onProgress?.({ phase: 'reweighting', completed: count, total: count });
    const logEvidenceRatioError = count * root.errorOfMean(weights) || 0;
    const moved = new ReweightedFit<NewNames>(input, {
      logEvidenceRatio: summary.logMean,
      logEvidenceRatioError,
      logEvidence: root.evidence && root.evidence.log + summary.logMean,
      logEvidenceError: root.evidence && Math.hypot(root.evidence.error, logEvidenceRatioError),
      paretoK,
      weightEss: summary.ess,
      distinctDraws: new Set(chosen).size,
      acceptance: logBound === undefined ? undefined : picked.length / count,
    });
    if (logBound === undefined) noteRoot(moved, root);
    return moved;
  });
}
