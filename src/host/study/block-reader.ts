/** Reduces the chains of each data set of a finished block to a row of figures. */

import { type Precision, unsaturate } from '../../ir/index.ts';
import { hostUniform } from '../../ir/random/index.ts';
import type { IntervalRecorder } from '../../kernels/intervals.ts';
import type { MomentCollector } from '../chains/moment-collector.ts';
import type { ChainRun } from '../chains/run.ts';
import { meanOf, summarizeBatches } from '../statistics/index.ts';
import { rankOf, spacedDraws } from './calibration.ts';
import type { Quantiles } from './intervals.ts';
import type { Judge, Posterior, Trouble } from './judge.ts';
import { type Outline, RowLayout } from './records.ts';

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
  readonly quantiles: Quantiles;
  readonly acceptances: readonly Float64Array[];
  readonly judge: Judge;
}

export class BlockReader {
  private readonly layout: RowLayout;
  private readonly precision: Precision;
  private readonly chains: number;

  constructor(
    private readonly task: { readonly study: Outline; readonly scenario: number },
    private readonly run: ChainRun<IntervalRecorder>,
    private readonly collector: MomentCollector,
    private readonly readings: Readings,
  ) {
    const scenario = task.study.scenarios[task.scenario];
    this.layout = new RowLayout(scenario, scenario.names.length);
    ({ precision: this.precision, chainsPerGroup: this.chains } = run.layout);
  }

  outcomeOf(group: number, dataset: number): Outcome {
    const { layout, chains, readings, run } = this;
    const lane = group * chains;
    const row = new Float64Array(layout.length).fill(NaN);
    row[layout.bits] = this.precision === 'f32' ? 32 : 64;
    for (let column = 0; column < run.recorder.width; column++) {
      row[layout.figure(column, 'truth')] = readings.truths[column * run.layout.lanes + lane];
    }

    const unmade = readings.failures[lane];
    const fault = readings.faults.slice(lane, lane + chains).find(Boolean);
    const message = unmade ?? fault ?? (readings.stranded.has(group) ? NO_START : undefined);
    // What looks impossible in f32 may only have been rounded away.
    if (message) return { row, troubles: [{ kind: 'failed', message }], mayBeRounding: !unmade };

    for (let update = 0; update < readings.acceptances.length; update++) {
      row[layout.acceptance(update)] = meanOf(readings.acceptances[update], lane, chains);
    }
    let uniform: (() => number) | undefined;
    const tieBreaker = (): number => {
      uniform ??= hostUniform(this.task.study.seed, `ties ${dataset}`);
      return uniform();
    };
    const posteriors: Posterior[] = [];
    for (let column = 0; column < run.recorder.width; column++) {
      posteriors.push({
        truth: row[layout.figure(column, 'truth')],
        summary: summarizeBatches(this.collector.momentsOf(column, lane, chains)),
        spaced: spacedDraws(this.collector, column, lane, chains),
      });
      this.writeFigures(row, column, group, posteriors[column], tieBreaker);
    }
    const troubles = readings.judge.troublesOf(group, posteriors);
    return { row, troubles, mayBeRounding: troubles.some(({ kind }) => kind === 'precision') };
  }

  private writeFigures(
    row: Float64Array,
    column: number,
    group: number,
    { truth, summary, spaced }: Posterior,
    tieBreaker: () => number,
  ): void {
    const { layout, precision } = this;
    const { quantiles } = this.readings;
    const { mean, sd } = summary;
    const at = column * this.run.layout.groups + group;
    const lower = quantiles[0][at];
    const upper = quantiles[2][at];
    row[layout.figure(column, 'estimate')] = unsaturate(mean, precision);
    row[layout.figure(column, 'posteriorSd')] = sd;
    row[layout.figure(column, 'ess')] = summary.essBulk;
    row[layout.figure(column, 'rhat')] = summary.rhat;
    row[layout.figure(column, 'lower')] = lower;
    row[layout.figure(column, 'median')] = quantiles[1][at];
    row[layout.figure(column, 'upper')] = upper;
    if (Number.isNaN(truth)) return;
    const isFixed = sd + Math.abs(mean - truth) <= WOBBLE[precision] * Math.abs(truth);
    if (lower <= upper) row[layout.figure(column, 'covered')] = Number(isFixed || (lower <= truth && truth <= upper));
    row[layout.figure(column, 'rank')] = rankOf(truth, isFixed ? spaced.map(() => truth) : spaced, tieBreaker);
  }
}
