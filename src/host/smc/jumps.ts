/**
 * Jumps between modes, by independence Metropolis-Hastings (Tierney 1994) from a mixture fitted to the draws. The
 * other moves keep a particle in its mode, so without these a mode's share carries the noise of every resampling.
 */

import { vectorOf } from '../../dense.ts';
import { meanOf } from '../statistics/index.ts';
import { independentError } from '../weights/repeats.ts';
import { assign, type Columns, select } from './lanes.ts';
import { FittedMixture } from './mixture.ts';
import type { UnconstrainedPosterior } from './posterior.ts';
import { foldsOf } from './replicates.ts';

/** Enough to fit a mode that holds one particle in a hundred. */
const MAX_FITTED = 4096;
/** The rounds go on until a draw has had this many proposals accepted, on average: e^-3 of them have then had none. */
const WANTED_ACCEPTANCES = 3;
const MAX_ROUNDS = 12;
/** A mean that moves by this many standard errors has not done so by chance, even among a thousand. */
const MAX_DRIFT = 4;

/**
 * Moves the points in place. They must be in random order, and `replicates` says where each comes from. Returns whether
 * they drifted, which they would not have done at equilibrium.
 */
export async function jump(
  posterior: UnconstrainedPosterior,
  points: Columns,
  replicates: Uint32Array,
  uniform: () => number,
): Promise<boolean> {
  const positions = await posterior.unconstrain(points);
  const before = [await posterior.logDensities(positions), ...positions];
  const after = before.map((column) => column.slice());
  const fitted = foldsOf(replicates.subarray(0, MAX_FITTED));
  for (const [own, members] of foldsOf(replicates).entries()) {
    const mixture = new FittedMixture(select(before, fitted.toSpliced(own, 1).flat()), posterior.realSize);
    if (mixture.size < 2 || members.length === 0) continue;
    const moved = await metropolisHastings(posterior, mixture, select(before, members), uniform);
    assign(after, members, moved);
    assign(points, members, await posterior.constrain(moved.slice(1)));
  }
  return before.some((column, at) => hasDrifted(column, after[at]));
}

/** The columns are the log density and then the coordinates. */
async function metropolisHastings(
  posterior: UnconstrainedPosterior,
  mixture: FittedMixture,
  start: Columns,
  uniform: () => number,
): Promise<Columns> {
  const { length } = start[0];
  const withLogRatios = ([heights, ...positions]: Columns): Columns => {
    const fitted = mixture.logDensities(positions);
    return [vectorOf(length, (at) => heights[at] - fitted[at]), heights, ...positions];
  };
  const current = withLogRatios(start);
  for (let [round, acceptances] = [1, 0]; round <= MAX_ROUNDS && acceptances < WANTED_ACCEPTANCES; round++) {
    const drawn = mixture.draw(length, uniform);
    const proposed = withLogRatios([await posterior.logDensities(drawn), ...drawn]);
    const accepted = [...current[0].keys()].filter((at) => Math.log(uniform()) < proposed[0][at] - current[0][at]);
    assign(current, accepted, select(proposed, accepted));
    acceptances += accepted.length / length;
    // The mixture fits so badly that all the rounds would not move a draw once.
    if (acceptances < round / MAX_ROUNDS) break;
  }
  return current.slice(1);
}

function hasDrifted(before: Float64Array, after: Float64Array): boolean {
  const changes = vectorOf(before.length, (at) => after[at] - before[at]);
  return Math.abs(meanOf(changes)) > MAX_DRIFT * independentError(changes);
}
