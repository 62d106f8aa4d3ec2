/** Fits a block of data sets side by side, and again in f64 those for which f32 is not enough. */

import { IntervalRecorder } from '../../kernels/intervals.ts';
import { loadComparison } from '../chains/audit.ts';
import { BATCHES, LONGEST_DEVICE_SUM, MomentCollector } from '../chains/moment-collector.ts';
import { valuesOf } from '../chains/positions.ts';
import { ChainRun } from '../chains/run.ts';
import type { Sampler } from '../chains/sampler.ts';
import { warmUp } from '../chains/warmup.ts';
import { checkIn, type Engine, inDoublePrecision } from '../engine/index.ts';
import { BlockReader, type Outcome } from './block-reader.ts';
import type { Design } from './design.ts';
import { Intervals } from './intervals.ts';
import { Judge } from './judge.ts';
import { type Outline, type Part, type Span, samplingOf } from './records.ts';
import { faultMessages } from './source.ts';

/** Few enough that a signal is soon heard, even in a wide model. */
const DATASETS_BETWEEN_PAUSES = 16;

/** All that is needed to fit any of a scenario's data sets. */
export interface Task {
  readonly study: Outline;
  readonly scenario: number;
  readonly design: Design;
  readonly sampler: Sampler;
  readonly threads: number | undefined;
}

/**
 * Whether a data set is fitted again in f64 depends on its own chains alone, so every shard decides as the whole
 * study would. `onAdvance` hears the share of the block's iterations that are done.
 */
export async function fitBlock(
  engine: Engine,
  task: Task,
  span: Span,
  onAdvance: (share: number) => void,
): Promise<Part> {
  const outcomes = await fitSpan(engine, task, span, onAdvance);
  const needsF64 = ({ mayBeRounding }: Outcome): boolean => mayBeRounding && engine.mayRedoInF64;
  const from = outcomes.findIndex(needsF64);
  if (from >= 0) {
    const doubted = { first: span.first + from, count: outcomes.findLastIndex(needsF64) + 1 - from };
    const again = await inDoublePrecision({ threads: task.threads, signal: engine.signal }, (exact) =>
      fitSpan(exact, task, doubted, () => onAdvance(1)),
    );
    for (const [order, outcome] of again.entries())
      if (needsF64(outcomes[from + order])) outcomes[from + order] = outcome;
  }
  const { length } = outcomes[0].row;
  const rows = new Float64Array(span.count * length);
  for (const [order, { row }] of outcomes.entries()) rows.set(row, order * length);
  const problems = outcomes.flatMap(({ troubles }, order) =>
    troubles.map((trouble) => ({ dataset: span.first + order + 1, ...trouble })),
  );
  const { scenario } = task;
  const sampling = samplingOf(task.study.scenarios[scenario]);
  return { ...span, scenario, backend: engine.name, sampling, rows, problems, warnings: [...engine.warnings] };
}

async function fitSpan(engine: Engine, task: Task, span: Span, onAdvance: (share: number) => void): Promise<Outcome[]> {
  const { study, design, sampler } = task;
  const { chains, warmup, draws, thin } = study.scenarios[task.scenario];
  // A run of one group is tuned in another way than a run of several, so a lone data set gets a neighbour.
  const groups = Math.max(span.count, 2);
  const { truths, failures } = await design.source.make({ first: span.first, count: groups }, chains, engine.signal);
  const settings = {
    seed: study.seed,
    groups,
    chainsPerGroup: chains,
    firstLane: span.first * chains,
    lanesOfJob: study.datasets * chains,
  };
  const pilot = Math.min(draws / BATCHES, LONGEST_DEVICE_SUM);
  const run = await ChainRun.open(engine, sampler, settings, (layout) => new IntervalRecorder(layout, pilot));
  try {
    const observer = { afterDispatch: () => onAdvance(run.iteration / (warmup + draws * thin)) };
    const stranded = new Set(await run.start());
    await warmUp(run, warmup, observer);
    const earlier = await valuesOf(run);
    run.beginSampling();
    const collector = new MomentCollector(run.layout.lanes, thin);
    const intervals = new Intervals(run, study, truths);
    const collecting = collector.collect(run, draws, {
      async afterDispatch() {
        observer.afterDispatch();
        if (run.sampled === pilot * thin) await intervals.setBrackets();
      },
    });
    const [compare] = await Promise.all([
      engine.precision === 'f32' ? loadComparison(engine, run, run.layout.lanes) : undefined,
      collecting,
    ]);

    const reader = new BlockReader(task, run, collector, {
      truths,
      failures,
      stranded,
      faults: await faultMessages(run.lanes, design.model.faults),
      quantiles: await intervals.quantiles(draws - pilot),
      acceptances: await run.acceptances(),
      // The precisions are compared between each chain's last point and the one at the end of its warm-up.
      judge: new Judge(run, await run.findings(), await compare?.(await valuesOf(run), earlier)),
    });
    const outcomes: Outcome[] = [];
    for (let group = 0; group < span.count; group++) {
      outcomes.push(reader.outcomeOf(group, span.first + group));
      if (group % DATASETS_BETWEEN_PAUSES === 0) await checkIn(engine.signal);
    }
    return outcomes;
  } finally {
    run.lanes.dispose();
  }
}
