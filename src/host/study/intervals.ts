/**
 * Finds each data set's median and the ends of its interval, without keeping its draws. The first batch shows about
 * where they lie, and brackets are set around them. The device then counts the draws beyond each bracket, which gives
 * points on the empirical cdf. The truth and the null are brackets too, so an end is always on the right side of them.
 */

import { type NumberArray, unsaturate } from '../../ir/index.ts';
import { BRACKETS, type IntervalRecorder, PILOT_DRAWS } from '../../kernels/intervals.ts';
import { ownersOf } from '../../model/quantities.ts';
import type { ChainRun } from '../chains/run.ts';
import { chiSquareTail } from '../statistics/index.ts';
import { normalQuantile } from '../statistics/normal-quantile.ts';
import { Knots } from './knots.ts';
import type { Outline } from './records.ts';

/** Of the two brackets about a quantile, in normal sds. The 2.5% quantile of 64 independent draws errs by 0.33. */
const HALF_WIDTHS = [0.2, 0.6];
const ENDS = 2 * BRACKETS;

function normalCdf(z: number): number {
  const tail = chiSquareTail(z * z, 1) / 2;
  return z < 0 ? tail : 1 - tail;
}

/** The lower end, the median and the upper end. Each has every scalar of every data set, with the data set fastest. */
export type Quantiles = readonly Float64Array[];

/** The intervals of a block. Per-lane arrays have the lane fastest. */
export class Intervals {
  private readonly probabilities: readonly number[];
  private readonly ends: Float64Array;

  constructor(
    private readonly run: ChainRun<IntervalRecorder>,
    private readonly study: Outline,
    private readonly truths: Float64Array,
  ) {
    this.probabilities = [(1 - study.level) / 2, 0.5, (1 + study.level) / 2];
    this.ends = new Float64Array(run.recorder.ends.length * run.layout.lanes);
  }

  /** After the first batch. */
  async setBrackets(): Promise<void> {
    const { run } = this;
    const { recorder, layout } = run;
    const [pilot, extremes] = await Promise.all([run.read(recorder.pilot), run.read(recorder.extremes)]);
    const sample = new Float64Array((recorder.pilotDraws + 2) * layout.chainsPerGroup);
    const ranks = this.probabilities
      .map(normalQuantile)
      .flatMap((score) => HALF_WIDTHS.flatMap((half) => [score - half, score + half]))
      .map((score) => Math.round(normalCdf(score) * (sample.length - 1)));
    for (let column = 0; column < recorder.width; column++) {
      for (let lane = 0; lane < layout.lanes; lane += layout.chainsPerGroup) {
        const taken = this.gather(extremes, 2 * column, 2, lane, sample, 0);
        this.gather(pilot, PILOT_DRAWS * column, recorder.pilotDraws, lane, sample, taken);
        this.place(column, lane, sample.sort(), ranks);
      }
    }
    run.lanes.write(recorder.ends, this.ends);
    run.lanes.write(recorder.isCounting, Int32Array.of(1));
  }

  /** After so many more draws of each chain. */
  async quantiles(draws: number): Promise<Quantiles> {
    const { run, probabilities } = this;
    const { groups, chainsPerGroup, precision } = run.layout;
    const [beyond, extremes] = await Promise.all([run.read(run.recorder.beyond), run.read(run.recorder.extremes)]);
    const knots = new Knots(ENDS + 2, draws * chainsPerGroup);
    const quantiles = probabilities.map(() => new Float64Array(run.recorder.width * groups).fill(NaN));
    for (const [column, { integer }] of ownersOf(run.sampler.model.quantities).entries()) {
      for (let group = 0; group < groups; group++) {
        if (!this.findKnots(knots, column, group * chainsPerGroup, integer, beyond, extremes)) continue;
        for (let order = 0, quantile = -Infinity; order < probabilities.length; order++) {
          // Each has a curve of its own, so those of a narrow interval could cross.
          quantile = Math.max(quantile, unsaturate(knots.quantile(probabilities[order]), precision));
          quantiles[order][column * groups + group] = integer ? Math.ceil(quantile - 0.5) + 0 : quantile;
        }
      }
    }
    return quantiles;
  }

  /** Copies some elements of each chain of a data set to `into`, from `start`. Returns where they end. */
  private gather(
    words: NumberArray,
    first: number,
    count: number,
    lane: number,
    into: Float64Array,
    start: number,
  ): number {
    const { lanes, chainsPerGroup } = this.run.layout;
    let next = start;
    for (let chain = lane; chain < lane + chainsPerGroup; chain++) {
      for (let at = first * lanes + chain, end = next + count; next < end; at += lanes) into[next++] = words[at];
    }
    return next;
  }

  private place(column: number, lane: number, sorted: Float64Array, ranks: readonly number[]): void {
    const { lanes, chainsPerGroup } = this.run.layout;
    const truth = this.truths[column * lanes + lane] || 0;
    for (let end = 0; end < ENDS; end++) {
      const value = end < ranks.length ? sorted[ranks[end]] : end < ranks.length + 2 ? truth : this.study.null;
      for (let chain = 0; chain < chainsPerGroup; chain++)
        this.ends[(ENDS * column + end) * lanes + lane + chain] = value;
    }
  }

  /** False if some draws are not numbers. An integer's mass is spread over the half on each side of it. */
  private findKnots(
    knots: Knots,
    column: number,
    lane: number,
    isInteger: boolean,
    beyond: NumberArray,
    extremes: NumberArray,
  ): boolean {
    const { lanes, chainsPerGroup, precision } = this.run.layout;
    let least = Infinity;
    let most = -Infinity;
    for (let chain = lane; chain < lane + chainsPerGroup; chain++) {
      least = Math.min(least, extremes[2 * column * lanes + chain]);
      most = Math.max(most, extremes[(2 * column + 1) * lanes + chain]);
    }
    if (Number.isNaN(unsaturate(least, precision)) || Number.isNaN(unsaturate(most, precision))) return false;
    knots.span(isInteger ? least - 0.5 : least, isInteger ? most + 0.5 : most);
    for (let end = 0; end < ENDS; end++) {
      const at = (ENDS * column + end) * lanes + lane;
      const value = this.ends[at];
      if (value < least || value > most) continue;
      let count = 0;
      for (let chain = 0; chain < chainsPerGroup; chain++) count += beyond[at + chain];
      if (end % 2 === 0) knots.add(isInteger ? Math.ceil(value) - 0.5 : value, count);
      else knots.add(isInteger ? Math.floor(value) + 0.5 : value, knots.draws - count);
    }
    return true;
  }
}
