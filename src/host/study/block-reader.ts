/** Reduces the chains of each data set of a finished block to a row of figures. */

import { type Precision, unsaturate } from '../../ir/index.ts';
import { hostUniform } from '../../ir/random/index.ts';
import type { IntervalRecorder } from '../../kernels/intervals.ts';
import { ownersOf } from '../../model/quantities.ts';
import type { MomentCollector } from '../chains/moment-collector.ts';
import type { ChainRun } from '../chains/run.ts';
import { meanOf, summarizeBatches } from '../statistics/index.ts';
import { rankOf, spacedDraws } from './calibration.ts';
import type { Intervals } from './intervals.ts';
import type { Judge, Posterior, Trouble } from './judge.ts';
import { FIGURES, type Figure, type Outline, RowLayout } from './records.ts';

export interface Outcome {
  readonly row: Float64Array;
  readonly troubles: readonly Trouble[];
  readonly mayBeRounding: boolean;
}

const NO_START = 'No initial point was found: the density is zero everywhere that was tried.';
/** A quantity that a constraint fixes still wobbles by this share of itself. */
const WOBBLE = { f32: 1e-6, f64: 1e-14 } as const;

/** What was read back from a block. Per-lane arrays have the lane fastest. */
interface Readings {
  readonly truths: Float64Array;
  readonly failures: readonly (string | undefined)[];
  readonly stranded: ReadonlySet<number>;
  readonly faults: readonly (string | undefined)[];
  readonly intervals: Intervals;
  readonly acceptances: readonly Float64Array[];
  readonly judge: Judge;
}

export class BlockReader {
  private readonly layout: RowLayout;
  private readonly precision: Precision;
  private readonly chains: number;
  private readonly isInteger: readonly boolean[];

  constructor(
    private readonly task: { readonly study: Outline; readonly scenario: number },
    private readonly run: ChainRun<IntervalRecorder>,
    private readonly collector: MomentCollector,
    private readonly readings: Readings,
  ) {
    const scenario = task.study.scenarios[task.scenario];
    this.layout = new RowLayout(scenario, scenario.names.length);
    ({ precision: this.precision, chainsPerGroup: this.chains } = run.layout);
    this.isInteger = ownersOf(run.sampler.model.quantities).map(({ integer }) => integer);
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
    const posteriors = truths.map((truth, column): Posterior => {
      const summary = summarizeBatches(this.collector.momentsOf(column, lane, chains));
      const posterior = { truth, summary, spaced: spacedDraws(this.collector, column, lane, chains) };
      const figures = this.figuresOf(column, lane, posterior, tieBreaker);
      for (const figure of FIGURES) row[layout.figure(column, figure)] = figures[figure];
      return posterior;
    });
    const troubles = readings.judge.troublesOf(group, posteriors);
    return { row, troubles, mayBeRounding: troubles.some(({ kind }) => kind === 'precision') };
  }

  private figuresOf(
    column: number,
    lane: number,
    { truth, summary, spaced }: Posterior,
    tieBreaker: () => number,
  ): Record<Figure, number> {
    const { mean, sd, essBulk: ess, rhat } = summary;
    const [lower, median, upper] = this.readings.intervals.quantilesOf(column, lane, this.isInteger[column]);
    const estimate = unsaturate(mean, this.precision);
    const figures = { truth, estimate, posteriorSd: sd, covered: NaN, rank: NaN, ess, rhat, lower, median, upper };
    if (Number.isNaN(truth)) return figures;
    const isFixed = sd + Math.abs(mean - truth) <= WOBBLE[this.precision] * Math.abs(truth);
    if (lower <= upper) figures.covered = Number(isFixed || (lower <= truth && truth <= upper));
    figures.rank = rankOf(truth, isFixed ? spaced.map(() => truth) : spaced, tieBreaker);
    return figures;
  }
}
