/** `smc`: tempers particles from the prior to the posterior, for modes in their right shares and for the evidence. */

import { type Path, pathFrom } from '../../kernels/smc/path.ts';
import { withoutAccumulators } from '../../language/accumulators.ts';
import type { Model } from '../../language/model.ts';
import { bindModel } from '../../model/bind.ts';
import { sizeOfAll, widthOf } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import { loadAudit } from '../chains/audit.ts';
import { checkScales } from '../chains/diagnosis.ts';
import { PLAN_RULES, type PlanOptions, planSampler } from '../chains/plan.ts';
import { valuesOf } from '../chains/positions.ts';
import type { ChainRun } from '../chains/run.ts';
import { plannedSteps, type Sampler } from '../chains/sampler.ts';
import { densityCost } from '../chains/sizes.ts';
import {
  auditEdges,
  checkOptions,
  type Engine,
  inDoublePrecision,
  type Progress,
  runJob,
  wholeNumber,
} from '../engine/index.ts';
import { MAX_STORED_VALUES, type Warning } from '../fit/index.ts';
import { momentsOf } from '../statistics/index.ts';
import {
  checkRoom,
  DEFAULT_DRAWS,
  DRAWS_RULE,
  type DrawOptions,
  fitInput,
  type Setup,
  setUp,
} from '../weights/setup.ts';
import { witnessParticles } from '../witness/verbs.ts';
import { bridge } from './bridge.ts';
import { SmcFit } from './fit.ts';
import type { Columns } from './lanes.ts';
import { Mover } from './mover.ts';
import { loadUnconstrainedPosterior, type UnconstrainedPosterior } from './posterior.ts';
import { errorFromReplicates, REPLICATES } from './replicates.ts';
import { FIRST_PARTICLES, lanesFor, MIN_DRAWS, moreParticles, TYPICAL_EVALUATIONS } from './sizes.ts';
import { chooseInitial, outOfRange } from './start.ts';
import { type TemperingStep, temper } from './temper.ts';
import { judge, priorWarnings } from './verdict.ts';

export type { SmcFit };

export interface SmcProgress extends Progress {
  /** From 0 to 1. It starts again if the run needs more particles. */
  readonly temperature: number;
  /** Where the particles stand, for each scalar of each parameter. */
  readonly positions: Readonly<Record<string, Float64Array>>;
}

export interface SmcOptions<Data = unknown> extends DrawOptions<Data, SmcProgress>, Pick<PlanOptions, 'method'> {
  /** Over all the replicates. Without it, there are as many as the wanted precision needs, within a cap on the work. */
  readonly particles?: number;
}

const RULES = { particles: wholeNumber(2 * REPLICATES, 2 ** 24), draws: DRAWS_RULE, method: PLAN_RULES.method };

export async function smc<Data, Names extends string>(
  model: Model<Data, Names>,
  options: SmcOptions<NoInfer<Data>> = {},
): Promise<SmcFit<Names>> {
  checkOptions('smc', options, RULES);
  const given = await setUp('smc', model, options, options.draws ?? 1);
  checkRoom(given.model, options.particles ?? FIRST_PARTICLES);
  const program = withoutAccumulators(model.program);
  const { data, seed } = given.origin;
  const setup = program === model.program ? given : { ...given, model: bindModel(program, data, { seed }) };
  const path = pathFrom(await chooseInitial(setup.model, options.signal), setup.model);
  const sampler = await planSampler(program, path.tempered, { method: options.method });
  const lanes = options.particles ?? FIRST_PARTICLES;
  const work = { operations: densityCost(sampler) * TYPICAL_EVALUATIONS * lanes, lanes };
  return inDoublePrecision(options, async (exact) => {
    const posterior = await loadUnconstrainedPosterior(exact, setup.model);
    return runJob(options, work, (engine) => attempt<Names>(engine, { setup, path, sampler, posterior, options }));
  });
}

interface Job {
  readonly setup: Setup;
  readonly path: Path;
  readonly sampler: Sampler;
  readonly posterior: UnconstrainedPosterior | undefined;
  readonly options: Omit<SmcOptions, 'data'>;
  /** A region that an earlier attempt did not reach. */
  readonly missed?: Columns;
}

/** A run that is too small is dropped whole, so that its luck has no part in the result. */
async function attempt<Names extends string>(engine: Engine, job: Job, enlarged?: number): Promise<SmcFit<Names>> {
  const { setup, path, sampler, posterior, options } = job;
  const { model } = setup;
  const particles = options.particles ?? enlarged ?? FIRST_PARTICLES;
  const room = Math.floor(MAX_STORED_VALUES / widthOf(model));
  const { draws = Math.min(DEFAULT_DRAWS, room) } = options;
  const seed = JSON.stringify([setup.seed, particles]);
  const mover = await Mover.open(engine, sampler, path, seed, lanesFor(engine.backend, particles));
  await mover.fitReference(job.missed);
  const sizes = { particles, draws: Math.max(draws, Math.min(MIN_DRAWS, room)) };
  const tempered = await temper(mover, posterior, sizes, (step) => options.onProgress?.(progressOf(setup, step)));
  const { run } = mover;
  const doubts = await audit(engine, path, run, tempered.draws);
  const bridged = posterior && (await bridge(posterior, tempered, seed));
  const verdict = judge(model, tempered, bridged);
  const more =
    !options.particles &&
    moreParticles(engine, { particles, width: widthOf(model), operations: mover.operations }, verdict);
  const isFinal = !more && verdict.warnings.length === 0;
  const missing = isFinal ? await witnessParticles(engine, setup, run, tempered.draws, mover.operations) : undefined;
  run.lanes.dispose();
  if (more) return attempt(engine, job, more);
  // A prior is as the user wrote it, but a reference can be widened.
  const mayWiden = !job.missed && path.initial.reference.parameters.length > 0;
  if (missing && mayWiden) return attempt(engine, { ...job, missed: missing.points });

  const warnings = [...verdict.warnings, ...doubts];
  if (missing) warnings.push({ code: 'not-converged', message: missing.message });
  const input = fitInput(setup, engine, {
    columns: tempered.draws.map((column) => column.subarray(0, draws)),
    errorOfMean: errorFromReplicates(tempered.replicates.subarray(0, draws)),
    warnings: [...warnings, ...priorWarnings(model, path)],
  });
  const { value: logEvidence, error: logEvidenceError } = verdict.logEvidence;
  const { temperatures } = tempered;
  return new SmcFit<Names>(input, {
    particles,
    temperatures,
    plan: plannedSteps(sampler),
    logEvidence,
    logEvidenceError,
  });
}

/** Checks the precision and the transitions, much as `sample` does. */
async function audit(engine: Engine, path: Path, run: ChainRun, draws: Columns): Promise<Warning[]> {
  const { model } = run.sampler;
  const audit = await loadAudit(engine, run);
  await audit(await valuesOf(run));
  const moments = draws.slice(0, sizeOfAll(model.parameters)).map((column) => momentsOf(column));
  const drifts = checkScales(engine, model, moments);
  await auditEdges(engine, model, draws);
  const unreachable = outOfRange(model, draws).find((each) => path.initial.reference.parameters.includes(each));
  if (unreachable) {
    const finding = `many draws of ${unreachable.name} lie at the end of its range, so the evidence may be too low`;
    engine.doubtPrecision(finding, `Declare the log or the logit of ${unreachable.name} as the parameter.`);
  }
  const findings = (await run.findings()).map(({ code, message }) => ({ code, message }));
  if (engine.mayRedoInF64 && findings.some(({ code }) => code !== 'divergences')) engine.doubtPrecision('underflow');
  return [...drifts, ...findings];
}

function progressOf({ model }: Setup, { temperature, points }: TemperingStep): SmcProgress {
  const positions = Object.fromEntries(scalarNames(model.parameters).map((name, at) => [name, points[at].slice()]));
  // Temperatures grow about geometrically, so a root of one is nearer to the share of the work that is done.
  return { phase: 'tempering', completed: Math.floor(100 * temperature ** 0.2), total: 100, temperature, positions };
}
