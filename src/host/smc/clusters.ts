/** Finds the separate modes in a sample, by cutting it in two wherever one feature has a gap. */

import { vectorOf } from '../../dense.ts';
import { meanOf } from '../statistics/index.ts';
import { type Columns, evenlySpaced } from './lanes.ts';

/** In log likelihood for each point. Equal modes gain this at 4.7 sd apart, and an exponential's skew about half. */
const MIN_GAIN = 0.25;
/** Over all the points: more than the best of many cuts gains by chance. */
const CHANCE_GAIN = 10;
const MAX_CLUSTERS = 16;
/** The points that choose a cut. */
const MAX_CONSULTED = 1024;
/** Of those, on either side of it. */
const MIN_ON_A_SIDE = 8;

interface Cut {
  readonly gain: number;
  readonly threshold: number;
}

/** Minimum error thresholding (Kittler and Illingworth 1986): where a normal on each side fits best. */
function bestCut(values: Float64Array): Cut {
  const { length } = values.sort();
  const mean = meanOf(values);
  let [sum, squares, total] = [0, 0, 0];
  for (let at = 0; at < length; at++) total += (values[at] - mean) ** 2;
  const costOf = (count: number, sum: number, squares: number): number =>
    count * Math.log((Math.sqrt(squares / count - (sum / count) ** 2) * length) / count);
  const uncut = costOf(length, 0, total);
  let best = { gain: 0, count: 0 };
  for (let count = 1; count <= length - MIN_ON_A_SIDE; count++) {
    sum += values[count - 1] - mean;
    squares += (values[count - 1] - mean) ** 2;
    if (count < MIN_ON_A_SIDE) continue;
    const gain = (uncut - costOf(count, sum, squares) - costOf(length - count, -sum, total - squares)) / length;
    if (gain > best.gain && gain < Infinity) best = { gain, count };
  }
  // Beside a wide part, a narrow one gains by shedding its outermost points. The gap is a few points further on.
  const gapAt = (count: number): number => values[count] - values[count - 1];
  let cut = best.count;
  for (let count = best.count - MIN_ON_A_SIDE + 1; count < best.count + MIN_ON_A_SIDE; count++)
    if (gapAt(count) > gapAt(cut)) cut = count;
  return { gain: best.gain, threshold: values[cut] - gapAt(cut) / 2 };
}

function split(features: Columns, members: readonly number[]): number[][] | undefined {
  const consulted = evenlySpaced(members.length, MAX_CONSULTED);
  const { gain, threshold, feature } = features
    .map((feature) => ({ feature, ...bestCut(vectorOf(consulted.length, (at) => feature[members[consulted[at]]])) }))
    .reduce((best, cut) => (cut.gain > best.gain ? cut : best));
  if (gain < MIN_GAIN + CHANCE_GAIN / consulted.length) return undefined;
  return [members.filter((at) => feature[at] < threshold), members.filter((at) => feature[at] >= threshold)];
}

/** The members of each cluster. */
export function clustersOf(features: Columns): number[][] {
  const [whole, open] = [[] as number[][], [[...features[0].keys()]]];
  for (let members = open.shift(); members; members = open.shift()) {
    const parts = whole.length + open.length + 1 < MAX_CLUSTERS ? split(features, members) : undefined;
    if (parts) open.push(...parts);
    else whole.push(members);
  }
  return whole;
}
