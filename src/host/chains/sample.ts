/** `sample`: draws from the posterior with many Markov chains. */

import { TearlessError } from '../../errors.ts';
import type { Model } from '../../language/model.ts';
import { widthOf } from '../../model/quantities.ts';
import { type Binding, bind, checkReportsSomething } from '../engine/bind.ts';
import { checkOptions, type Engine, runJob } from '../engine/index.ts';
import { contentsOf } from '../fit/index.ts';
import type { Draws } from '../statistics/index.ts';
import { type Ahead, buildAhead } from './ahead.ts';
import type { Collector } from './collector.ts';
import { DrawCollector } from './draw-collector.ts';
import { checkIterations, SAMPLE_RULES, type SampleOptions } from './options.ts';
import { planSampler } from './plan.ts';
import { givenValues } from './positions.ts';
import { ChainRun, type ChainSettings, type Checkpoint, type StagedRun } from './run.ts';
import type { SampleFit } from './sample-fit.ts';
import type { Sampler } from './sampler.ts';
import { Session } from './session.ts';
import {
  chainsPerSuperchain,
  checkStorage,
  defaultChains,
  defaultThin,
  densityCost,
  iterationCost,
  MIN_CPU_CHAINS,
  MIN_DRAWS,
  maxDrawsPerChain,
} from './sizes.ts';
import { wantedWarmup } from './warmup.ts';
import { workOf } from './work.ts';

/** What a fit needs in order to be continued. */
interface Suspended {
  readonly binding: Binding;
  readonly sampler: Sampler;
  readonly settings: ChainSettings;
  readonly checkpoint: Checkpoint;
}

/** Building the kernels of another plan takes about as long as this many operations. */
const REPLANNING_OPERATIONS = 4e9;

const suspended = new WeakMap<object, Suspended>();

export function sample<Data, Names extends string>(
  model: Model<Data, Names>,
  options?: SampleOptions<NoInfer<Data>>,
): Promise<SampleFit<Names>>;
export async function sample(model: Model, options: SampleOptions = {}): Promise<SampleFit> {
  checkOptions('sample', options, SAMPLE_RULES);
  const { draws = 10 * MIN_DRAWS, thin = 1 } = options;
  if (options.draws !== undefined && options.ess !== undefined) {
    throw new TearlessError('option', "Give 'draws' or 'ess', not both: each says how long the chains run.");
  }
  checkIterations(draws, thin);
  if (options.resume) return resume(model, options.resume, options);

  const binding = await bind('sample', model, options);
  checkReportsSomething(binding.model);
  const sampler = await planSampler(model.program, binding.model, options);
  const cost = densityCost(sampler);
  const work = workOf(sampler, cost, options);
  return runJob(options, work, (engine) => attempt(engine, binding, sampler, cost, options));
}

async function attempt(
  engine: Engine,
  binding: Binding,
  sampler: Sampler,
  cost: number,
  options: SampleOptions,
): Promise<SampleFit> {
  const { init, draws } = options;
  const warmupCost = (plan: Sampler): number => iterationCost(plan, cost) * wantedWarmup(plan);
  const width = widthOf(binding.model);
  const storedWidth = options.keep === 'moments' ? 0 : width;
  const chains = options.chains ?? defaultChains(engine.backend, warmupCost(sampler), storedWidth, draws);
  const settings: ChainSettings = {
    follow: options.follow,
    seed: binding.origin.seed,
    groups: 1,
    chainsPerGroup: chains,
    chainsPerStart: init ? 1 : chainsPerSuperchain(chains),
    given: init && givenValues(binding.model, init, chains),
  };
  const mayThin = draws === undefined && options.keep !== 'moments';
  const maxDraws = maxDrawsPerChain(chains, width, options.ess);
  const { thin = mayThin ? defaultThin(iterationCost(sampler, cost), width, maxDraws) : 1 } = options;
  const session = await openSession(engine, binding, sampler, settings, { ...options, thin });
  await session.prepare();
  let alternative: Sampler | undefined;
  const prefersAlternative = (operations: number, isStalled: boolean): boolean => {
    if (operations < REPLANNING_OPERATIONS) return false;
    alternative ??= sampler.ifSlow?.(isStalled);
    return alternative !== undefined && (isStalled || operations > MIN_CPU_CHAINS * warmupCost(alternative));
  };
  const fit = await (draws === undefined ? session.sampleToTarget(prefersAlternative) : session.sampleFixed(draws));
  if (fit) return suspend(fit, binding, session);
  session.run.lanes.dispose();
  return attempt(engine, binding, alternative ?? sampler, cost, options);
}

async function openSession(
  engine: Engine,
  binding: Binding,
  sampler: Sampler,
  settings: ChainSettings,
  options: SampleOptions,
  earlier?: readonly Draws[],
): Promise<Session> {
  const { keep, draws, thin = 1 } = options;
  const [chains, width] = [settings.chainsPerGroup, widthOf(binding.model)];
  const shape = { chains, width, maxDraws: maxDrawsPerChain(chains, width, options.ess), threads: options.threads };
  if (keep !== 'moments') checkStorage(chains, (draws ?? MIN_DRAWS / 2) + (earlier?.[0].length ?? 0) / chains, width);
  const moments = keep === 'moments' ? await import('./moment-collector.ts') : undefined;
  const collector: Collector = moments
    ? new moments.MomentCollector(chains, thin)
    : new DrawCollector(engine.backend, shape, thin, earlier);
  let ahead: Ahead | undefined;
  const whileCompiling = async (staged: StagedRun): Promise<void> => {
    if (engine.name !== 'cpu' && !earlier) ahead = await buildAhead(engine, staged, options.witness);
  };
  const run = await ChainRun.open(engine, sampler, settings, (layout) => collector.recorderFor(layout), whileCompiling);
  return new Session(engine, binding, run, collector, options, ahead);
}

async function suspend(fit: SampleFit, binding: Binding, { run }: Session): Promise<SampleFit> {
  const { sampler, settings } = run;
  if (fit.drawCount > 0) suspended.set(fit, { binding, sampler, settings, checkpoint: await run.checkpoint() });
  return fit;
}

const RESUME_OPTIONS = ['resume', 'draws', 'threads', 'signal', 'onProgress', 'live', 'witness'];

function resume(model: Model, fit: SampleFit, options: SampleOptions): Promise<SampleFit> {
  const state = suspended.get(fit);
  if (!state || state.binding.origin.model.source !== model.source) {
    throw new TearlessError(
      'option',
      'resume takes a finished fit of the same model, from sample, with its draws kept.',
    );
  }
  const [fixed] =
    Object.entries(options).find(([name, value]) => value !== undefined && !RESUME_OPTIONS.includes(name)) ?? [];
  if (fixed) throw new TearlessError('option', `'${fixed}' cannot be given with resume: the fit's own settings hold.`);

  const { backend, precision, thin } = fit;
  const earlierDraws = fit.drawCount / fit.chains;
  const { draws = earlierDraws } = options;
  checkIterations(earlierDraws + draws, thin);
  const { binding, sampler, settings, checkpoint } = state;
  return runJob({ ...options, backend, precision }, 0, async (engine) => {
    engine.warnings.push(...fit.warnings.filter(({ code }) => code === 'precision' || code === 'fallback'));
    const session = await openSession(engine, binding, sampler, settings, { ...options, draws, thin }, [
      ...contentsOf(fit).columns,
      ...Object.values(contentsOf(fit).input.statistics ?? {}),
    ]);
    session.run.restore(checkpoint);
    return suspend(await session.sampleFixed(draws), binding, session);
  });
}
