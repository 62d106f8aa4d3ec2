/** Fits a block of data sets side by side, and reduces each one's chains to a row of figures. */

import { type NumberArray, type Precision, unsaturate } from '../../ir/index.ts';
import { hostUniform } from '../../ir/random/index.ts';
import { TruthRecorder } from '../../kernels/simulate.ts';
import { type Comparison, compareAt, valuesOf } from '../chains/audit.ts';
import { MomentCollector } from '../chains/moment-collector.ts';
import { ChainRun, type Sampler } from '../chains/run.ts';
import { warmUp } from '../chains/warmup.ts';
import { checkIn, type Engine } from '../engine/index.ts';
import { inDoublePrecision } from '../mode/point-map.ts';
import { meanOf, type SummaryRow, summarizeBatches } from '../statistics/index.ts';
import { RANKS, rankOf } from './calibration.ts';
import type { Design } from './design.ts';
import { Judge, type Trouble } from './judge.ts';
import { FIGURES, type Figure, type Outline, type Part, RowLayout, type Span } from './records.ts';
import { faultMessages } from './source.ts';

/** All that is needed to fit any of a scenario's data sets. */
export interface Task {
  readonly study: Outline;
  readonly scenario: number;
  readonly design: Design;
  readonly sampler: Sampler;
  readonly threads: number | undefined;
}

interface Outcome {
  readonly row: Float64Array;
  readonly troubles: readonly Trouble[];
  readonly mayBeRounding: boolean;
}

const NO_START = 'No initial point was found: the density is zero everywhere that was tried.';
/** Each tail of the 95% interval. */
const TAIL = 0.025;
/** A quantity that a constraint fixes still wobbles by this share of itself. */
const WOBBLE = { f32: 1e-6, f64: 1e-14 } as const;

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
  return { ...span, scenario: task.scenario, backend: engine.name, rows, problems, warnings: [...engine.warnings] };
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
  const run = await ChainRun.open(engine, sampler, settings, (layout) => new TruthRecorder(layout, truths));
  try {
    const observer = { afterDispatch: () => onAdvance(run.iteration / (warmup + draws * thin)) };
    const stranded = new Set(await run.start());
    await warmUp(run, warmup, observer);
    const earlier = await valuesOf(run);
    await run.beginSampling();
    const collector = new MomentCollector(run.layout.lanes, thin);
    await collector.collect(run, draws, observer);

    const reader = new BlockReader(task, run, collector, {
      truths,
      failures,
      stranded,
      faults: await faultMessages(run.lanes, design.model.faults),
      below: await run.read(run.recorder.below),
      above: await run.read(run.recorder.above),
      acceptances: await run.acceptances(),
      judge: new Judge(run, await run.findings(), await audit(engine, run, earlier)),
    });
    const outcomes: Outcome[] = [];
    for (let group = 0; group < span.count; group++) {
      outcomes.push(reader.outcomeOf(group, span.first + group));
      await checkIn(engine.signal);
    }
    return outcomes;
  } finally {
    run.lanes.dispose();
  }
}

/** Compares the precisions between each chain's last point and the one at the end of its warm-up. */
async function audit(engine: Engine, run: ChainRun, earlier: readonly NumberArray[]): Promise<Comparison | undefined> {
  return engine.precision === 'f32'
    ? compareAt(engine, run, await valuesOf(run), earlier, run.layout.lanes)
    : undefined;
}

/** What was read back from a block. Per-lane arrays have the lane fastest. */
interface Readings {
  readonly truths: Float64Array;
  readonly failures: readonly (string | undefined)[];
  readonly stranded: ReadonlySet<number>;
  readonly faults: readonly (string | undefined)[];
  readonly below: NumberArray;
  readonly above: NumberArray;
  readonly acceptances: readonly Float64Array[];
  readonly judge: Judge;
}

class BlockReader {
  private readonly layout: RowLayout;
  private readonly precision: Precision;
  private readonly chains: number;

  constructor(
    private readonly task: Task,
    private readonly run: ChainRun<TruthRecorder>,
    private readonly collector: MomentCollector,
    private readonly readings: Readings,
  ) {
    this.layout = new RowLayout(task.study.scenarios[task.scenario]);
    ({ precision: this.precision, chainsPerGroup: this.chains } = run.layout);
  }

  outcomeOf(group: number, dataset: number): Outcome {
    const { layout, chains, readings, run } = this;
    const lane = group * chains;
    const row = new Float64Array(layout.length).fill(NaN);
    row[layout.bits] = this.precision === 'f32' ? 32 : 64;
    const truths = Array.from({ length: run.recorder.width }, (_, at) => readings.truths[at * run.layout.lanes + lane]);
    for (const [column, truth] of truths.entries()) row[layout.figure(column, 'truth')] = truth;

    const unmade = readings.failures[lane];
    const fault = readings.faults.slice(lane, lane + chains).find(Boolean);
    const message = unmade ?? fault ?? (readings.stranded.has(group) ? NO_START : undefined);
    // What looks impossible in f32 may only have been rounded away.
    if (message) return { row, troubles: [{ kind: 'failed', message }], mayBeRounding: !unmade };

    for (const [update, shares] of readings.acceptances.entries()) {
      row[layout.acceptance(update)] = meanOf(shares, lane, chains);
    }
    let uniform: (() => number) | undefined;
    const tieBreaker = (): number => {
      uniform ??= hostUniform(this.task.study.seed, `ties ${dataset}`);
      return uniform();
    };
    const summaries = truths.map((truth, column) => {
      const summary = summarizeBatches(this.collector.momentsOf(column, lane, chains));
      const figures = this.figuresOf(column, lane, truth, summary, tieBreaker);
      for (const figure of FIGURES) row[layout.figure(column, figure)] = figures[figure];
      return summary;
    });
    const troubles = readings.judge.troublesOf(group, summaries, truths);
    return { row, troubles, mayBeRounding: troubles.some(({ kind }) => kind === 'precision') };
  }

  private figuresOf(
    column: number,
    lane: number,
    truth: number,
    { mean, sd, essBulk: ess, rhat }: SummaryRow,
    tieBreaker: () => number,
  ): Record<Figure, number> {
    const { chains, run, readings, collector } = this;
    const figures = { truth, estimate: unsaturate(mean, this.precision), posteriorSd: sd, ess, rhat };
    if (Number.isNaN(truth)) return { ...figures, covered: NaN, rank: NaN };
    const isFixed = sd + Math.abs(mean - truth) <= WOBBLE[this.precision] * Math.abs(truth);
    const start = column * run.layout.lanes + lane;
    const most = (1 - TAIL) * chains * (run.sampled / collector.thin);
    const isBeyond = (counts: NumberArray): boolean => {
      let total = 0;
      for (let chain = 0; chain < chains; chain++) total += counts[start + chain];
      return total > most;
    };
    const covered = isFixed || !(isBeyond(readings.below) || isBeyond(readings.above));
    // The first draws of the batches are as far apart as draws can be, which ranks need to be uniform.
    const spaced = Array.from({ length: RANKS - 1 }, (_, order) =>
      isFixed ? truth : collector.firstDraw(order + 1, column, lane + (order % chains)),
    );
    return { ...figures, covered: Number(covered), rank: rankOf(truth, spaced, tieBreaker) };
  }
}
