/** Compares the masses of two regions of one posterior, from draws of each. */

import { transpose } from '../../dense.ts';
import { hostUniform } from '../../ir/random/index.ts';
import { frequenciesOf } from '../smc/mixture.ts';
import { FittedNormal } from '../statistics/fitted-normal.ts';
import { logMeanExp, meanOf } from '../statistics/index.ts';
import { LANES, type LaneState, type Searcher } from './searcher.ts';

/** The estimate by importance sampling is the noisier, so it overrules the other only by more than this. */
const LOG_NOISE = 5;

function entropyOfIntegers(values: Float64Array): number {
  return [...frequenciesOf(values).values()].reduce((sum, share) => sum - share * Math.log(share), 0);
}

/**
 * Two estimates of a region's log mass, by a normal fitted to its draws. Its mean log density plus the normal's entropy
 * errs upward, and importance sampling from the normal errs downward, each by as much as the normal fits badly.
 */
async function logMassesOf(searcher: Searcher, draws: readonly LaneState[]): Promise<[above: number, below: number]> {
  const { realSize } = searcher;
  const columns = transpose(draws.map(({ position }) => position));
  const normal = new FittedNormal(columns.slice(0, realSize));
  const integers = columns.slice(realSize);
  const entropy = integers.reduce((sum, column) => sum + entropyOfIntegers(column), 0);
  const height = meanOf(Float64Array.from(draws, ({ logDensity }) => logDensity));
  const above = height + normal.logVolume + entropy;
  if (realSize === 0 || !Number.isFinite(above)) return [above, above];

  const reals = normal.draw(LANES, hostUniform(0, 'mass'));
  const repeated = integers.map((column) => new Float64Array(LANES).map((_, at) => column[at % column.length]));
  const states = await searcher.evaluate(transpose([...reals, ...repeated]), true);
  const logWeights = normal.logDensities(reals).map((own, at) => states[at].logDensity - own);
  return [above, logMeanExp(logWeights) + entropy];
}

/**
 * The errors largely cancel between regions of like shape, given as many draws of each. Where they do not, as for the
 * neck of a funnel, which is far thinner than any normal through it, the two estimates part, and the lower holds.
 */
export async function logOddsOf(
  searcher: Searcher,
  region: readonly LaneState[],
  typical: readonly LaneState[],
): Promise<number> {
  const there = await logMassesOf(searcher, region);
  const here = await logMassesOf(searcher, typical.slice(0, region.length));
  return Math.min(there[0] - here[0], there[1] - here[1] + LOG_NOISE);
}
