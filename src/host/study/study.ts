/** `study`: simulates many data sets, fits them side by side, and reports how the method performs. */

import { version } from '../../../package.json';
import { TearlessError } from '../../errors.ts';
import type { Seed } from '../../ir/random/index.ts';
import type { Model } from '../../language/model.ts';
import { afterLibrary, needsLibrary } from '../../model/library/load.ts';
import { scalarNames } from '../../shapes.ts';
import { BATCHES } from '../chains/moment-collector.ts';
import { checkIterations } from '../chains/options.ts';
import { planSampler } from '../chains/plan.ts';
import { plannedSteps, type Sampler } from '../chains/sampler.ts';
import { wantedWarmup } from '../chains/warmup.ts';
import { checkModel, checkReportsSomething } from '../engine/bind.ts';
import { checkOptions, runJob, seedOf } from '../engine/index.ts';
import { fitBlock, type Task } from './block.ts';
import { blockSizeOf, operationsPerDataset } from './block-size.ts';
import { type Design, designOf, simulatedNames } from './design.ts';
import { digest, type Fingerprint } from './fingerprint.ts';
import { programsOf, type Scenario, scenariosOf } from './grid.ts';
import { givenOptions, type Heading } from './identity.ts';
import { readSupplied, type Supplied } from './inputs.ts';
import { Ledger } from './ledger.ts';
import { STUDY_RULES, type StudyOptions } from './options.ts';
import { type Outline, type ScenarioOutline, type Span, spanOf } from './records.ts';
import { Study, wholeStudy } from './result.ts';
import { openFile } from './shard-file.ts';
import { distinctWarnings } from './warnings.ts';

const DEFAULT_DATASETS = 1000;
const DEFAULT_LEVEL = 0.95;
/** Enough for a random walk in a few dimensions to place the ends of a 95% interval. */
const DEFAULT_DRAWS = 4000;
/** Shards cannot agree on a seed that each chooses at random. */
const SEED_OF_SHARDS = 1;

interface Prepared {
  readonly scenario: Scenario;
  readonly design: Design;
  readonly sampler: Sampler;
  readonly outline: ScenarioOutline;
}

export async function study(model: Model, options: StudyOptions = {}): Promise<Study> {
  checkOptions('study', options, STUDY_RULES);
  checkModel('study', model);
  if (programsOf(model, options).some(({ program }) => needsLibrary(program)))
    return study(model, await afterLibrary(options));
  const { datasets: given = DEFAULT_DATASETS, shard = { index: 1, count: 1 }, storage, threads } = options;
  const datasets = typeof given === 'number' ? given : given.length;
  checkSources(options);
  if (shard.count > datasets)
    throw new TearlessError('option', `${datasets} data sets cannot fill ${shard.count} shards.`);
  const earlier = storage?.files.map(openFile) ?? [];
  const seed = options.seed ?? earlier[0]?.study.seed ?? (shard.count > 1 ? SEED_OF_SHARDS : seedOf({}));
  const supplied = new Map(
    typeof given === 'number'
      ? []
      : programsOf(model, options).map((each) => [each, readSupplied(each, given, options)]),
  );

  // A mistake in the last scenario is found before the first one runs.
  const prepared = await Promise.all(
    scenariosOf(model, options).map((each) => prepare(model, each, seed, supplied.get(each.fitted))),
  );
  const outline: Outline = {
    seed,
    datasets,
    calibrates: options.truth === 'prior',
    level: options.level ?? DEFAULT_LEVEL,
    null: options.null ?? 0,
    scenarios: prepared.map((each) => each.outline),
    warnings: distinctWarnings(prepared.flatMap(({ design }) => design.warnings)),
  };
  const heading = async (): Promise<Heading> => ({
    fingerprint: await fingerprintOf(model, options, prepared, [...supplied.values()]),
    options: givenOptions({ ...options, simulate: simulatedNames(options) }),
    shard,
    study: outline,
  });
  const ledger = await Ledger.open(storage && { storage, earlier, heading: await heading() });
  const span = spanOf(shard, datasets);
  const report = (underWay: number): void => {
    const parts = [...ledger.parts];
    const [completed, total] = [ledger.finished + underWay, span.count * prepared.length];
    options.onProgress?.({ phase: 'data sets', completed, total, partial: () => new Study(outline, parts) });
  };
  for (const [scenario, { design, sampler }] of prepared.entries()) {
    await fitScenario({ study: outline, scenario, design, sampler, threads }, span, options, ledger, report);
  }
  await ledger.close();
  return shard.count > 1 ? new Study(outline, ledger.parts) : wholeStudy(outline, ledger.parts);
}

function checkSources(options: StudyOptions): void {
  const { generator, truth } = options;
  const [simulates, isSupplied] = [simulatedNames(options).length > 0, Array.isArray(options.datasets)];
  const mistakes: readonly (readonly [boolean, string])[] = [
    [
      !simulates && !generator && !isSupplied,
      'A study needs data sets: name the variables to simulate, or give a generating program or the data sets themselves.',
    ],
    [isSupplied && generator !== undefined, 'Give either a generating program or the data sets themselves, not both.'],
    [
      isSupplied && simulates && options.models !== undefined,
      'Several models take simulated data sets or given ones, but not a mixture.',
    ],
    [truth === 'prior' && !simulates && !generator, 'Truths from the prior need data that are simulated from them.'],
    [
      simulates && !generator && !truth && !options.grid,
      "Simulation needs a truth: the parameters' values, or 'prior'.",
    ],
  ];
  for (const [isMade, message] of mistakes) if (isMade) throw new TearlessError('option', message);
}

async function prepare(
  model: Model,
  scenario: Scenario,
  seed: Seed,
  supplied: Supplied | undefined,
): Promise<Prepared> {
  const { options, settings } = scenario;
  const design = designOf(model, scenario, seed, supplied);
  const names = scalarNames(design.model.quantities);
  checkReportsSomething(design.model);
  const sampler = await planSampler(scenario.fitted.program, design.model, options);
  const { chains = 1, warmup = wantedWarmup(sampler), thin = 1 } = options;
  const draws = Math.ceil((options.draws ?? DEFAULT_DRAWS) / BATCHES) * BATCHES;
  checkIterations(draws, thin);
  const plan = plannedSteps(sampler);
  return { scenario, design, sampler, outline: { settings, names, plan, chains, warmup, draws, thin } };
}

/** Stored files hold these digests, so what goes into them must stay. */
async function fingerprintOf(
  model: Model,
  { generator, models = {} }: StudyOptions,
  prepared: readonly Prepared[],
  [supplied, ...ofOtherModels]: readonly (Supplied | undefined)[],
): Promise<Fingerprint> {
  return {
    model: await digest([model.source, generator?.source ?? '', ...Object.values(models).map(({ source }) => source)]),
    data: await digest([
      prepared.map(({ design, scenario }) => [design.data, scenario.options.truth]),
      supplied?.datasets,
      ...ofOtherModels,
    ]),
    release: await digest(version),
  };
}

async function fitScenario(
  task: Task,
  span: Span,
  options: StudyOptions,
  ledger: Ledger,
  report: (underWay: number) => void,
): Promise<void> {
  const end = span.first + span.count;
  let next = ledger.resume(task.scenario, span.first);
  if (next >= end) return;
  const operations = operationsPerDataset(task);
  const { datasets, scenarios } = task.study;
  const work = {
    operations: operations * datasets,
    lanes: datasets * scenarios[task.scenario].chains,
    isHostIdle: true,
  };
  // If the back end fails, the next attempt goes on from the block that was under way.
  await runJob(options, work, async (engine) => {
    const most = options.blockSize ?? blockSizeOf(task, engine.backend, operations);
    while (next < end) {
      const count = Math.ceil((end - next) / Math.ceil((end - next) / most));
      const block = fitBlock(engine, task, { first: next, count }, (share) => report(share * count));
      await ledger.add(await engine.verified(block));
      next = ledger.resume(task.scenario, next + count);
      report(0);
    }
  });
}
