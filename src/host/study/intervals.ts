/**
 * Finds each data set's median and the ends of its interval, without keeping its draws. The first batch shows about
 * where they lie, and brackets are set around them. The device then counts the draws beyond each bracket, which gives
 * points on the empirical cdf. The truth and the null are brackets too, so an end is always on the right side of them.
 */

import { type NumberArray, unsaturate } from '../../ir/index.ts';
import { BRACKETS, type IntervalRecorder, PILOT_DRAWS } from '../../kernels/intervals.ts';
import type { ChainRun } from '../chains/run.ts';
import { chiSquareTail } from '../statistics/index.ts';
import { normalQuantile } from '../statistics/normal-quantile.ts';
import { type Knot, quantileOfKnots } from './knots.ts';
import type { Outline } from './records.ts';

/** Of the two brackets about a quantile, in normal sds. The 2.5% quantile of 64 independent draws errs by 0.33. */
const HALF_WIDTHS = [0.2, 0.6];
const NOTHING = new Float64Array(0);

function normalCdf(z: number): number {
  const tail = chiSquareTail(z * z, 1) / 2;
  return z < 0 ? tail : 1 - tail;
}

/** The intervals of a block. Per-lane arrays have the lane fastest. */
export class Intervals {
  private readonly probabilities: readonly number[];
  private ends: NumberArray = NOTHING;
  private beyond: NumberArray = NOTHING;
  private extremes: NumberArray = NOTHING;
  /** The counted draws of a data set. */
  private total = 0;

  constructor(
    private readonly run: ChainRun<IntervalRecorder>,
    private readonly study: Outline,
    private readonly truths: Float64Array,
  ) {
    this.probabilities = [(1 - study.level) / 2, 0.5, (1 + study.level) / 2];
  }

  /** After the first batch. */
  async setBrackets(): Promise<void> {
    const { run, truths, study } = this;
    this.ends = await bracketsOf(run, this.probabilities, (at) => [truths[at] || 0, study.null]);
    run.lanes.write(run.recorder.ends, this.ends);
    run.lanes.write(run.recorder.isCounting, Int32Array.of(1));
  }

  /** After so many more draws of each chain. */
  async readCounts(draws: number): Promise<void> {
    const { run } = this;
    [this.beyond, this.extremes] = await Promise.all([run.read(run.recorder.beyond), run.read(run.recorder.extremes)]);
    this.total = draws * run.layout.chainsPerGroup;
  }

  /** The lower end, the median and the upper end of one scalar, for the data set whose first chain is `lane`. */
  quantilesOf(column: number, lane: number, isInteger: boolean): number[] {
    const { ends, beyond, extremes, total } = this;
    const { lanes, chainsPerGroup, precision } = this.run.layout;
    let [least, most] = [Infinity, -Infinity];
    for (let chain = lane; chain < lane + chainsPerGroup; chain++) {
      least = Math.min(least, extremes[2 * column * lanes + chain]);
      most = Math.max(most, extremes[(2 * column + 1) * lanes + chain]);
    }
    if ([least, most].some((extreme) => Number.isNaN(unsaturate(extreme, precision)))) return [NaN, NaN, NaN];
    // An integer's mass is spread over the half on each side of it.
    const from = (value: number, count: number): Knot => [isInteger ? Math.ceil(value) - 0.5 : value, count];
    const through = (value: number, count: number): Knot => [isInteger ? Math.floor(value) + 0.5 : value, count];
    const knots = [from(least, 0), through(most, total)];
    for (let end = 2 * BRACKETS * column; end < 2 * BRACKETS * (column + 1); end++) {
      const at = end * lanes + lane;
      let count = 0;
      for (let chain = 0; chain < chainsPerGroup; chain++) count += beyond[at + chain];
      if (ends[at] >= least && ends[at] <= most)
        knots.push(end % 2 === 0 ? from(ends[at], count) : through(ends[at], total - count));
    }
    knots.sort((first, second) => first[0] - second[0] || first[1] - second[1]);
    return this.probabilities.map((probability) => {
      const quantile = unsaturate(quantileOfKnots(knots, total, probability), precision);
      return isInteger ? Math.ceil(quantile - 0.5) + 0 : quantile;
    });
  }
}

/** The ends of the brackets of every scalar of every lane. `fixed` gives the values that are brackets of no width. */
async function bracketsOf(
  run: ChainRun<IntervalRecorder>,
  probabilities: readonly number[],
  fixed: (at: number) => number[],
): Promise<Float64Array> {
  const { recorder } = run;
  const { lanes, chainsPerGroup } = run.layout;
  const [pilot, extremes] = await Promise.all([run.read(recorder.pilot), run.read(recorder.extremes)]);
  const kept = recorder.pilotDraws + 2;
  const sample = new Float64Array(kept * chainsPerGroup);
  const ranks = probabilities
    .flatMap((probability) =>
      HALF_WIDTHS.flatMap((half) => [-half, half].map((by) => normalQuantile(probability) + by)),
    )
    .map((score) => Math.round(normalCdf(score) * (sample.length - 1)));
  const ends = new Float64Array(recorder.ends.length * lanes);
  for (let column = 0; column < recorder.width; column++) {
    for (let lane = 0; lane < lanes; lane += chainsPerGroup) {
      for (let chain = 0; chain < chainsPerGroup; chain++) {
        for (let draw = 0; draw < kept; draw++) {
          sample[chain * kept + draw] =
            draw < 2
              ? extremes[(2 * column + draw) * lanes + lane + chain]
              : pilot[(column * PILOT_DRAWS + draw - 2) * lanes + lane + chain];
        }
      }
      sample.sort();
      const values = fixed(column * lanes + lane);
      for (let end = 0; end < 2 * BRACKETS; end++) {
        const at = (2 * BRACKETS * column + end) * lanes + lane;
        ends.fill(end < ranks.length ? sample[ranks[end]] : values[(end - ranks.length) >> 1], at, at + chainsPerGroup);
      }
    }
  }
  return ends;
}
