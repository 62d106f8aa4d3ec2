/** Explores a suspect place with real chains, and weighs it against the draws under test. */

import type { Phase } from '../../kernels/chain/index.ts';
import type { ChainRun } from '../chains/run.ts';
import { rowOf } from '../mode/point-map.ts';
import { placePoints, pointsOf } from '../smc/lanes.ts';
import { FittedNormal } from '../statistics/fitted-normal.ts';
import { meanOf } from '../statistics/index.ts';
import { columnsOf, LANES, type Searcher, type Visit } from './searcher.ts';

const WINDOWS: readonly Phase[] = ['initial', 'initial', 'slow', 'slow', 'slow', 'final'];
const WINDOW = 16;
/** A random walk needs this many iterations for each coordinate to go as far. */
const WALK = { perCoordinate: 8, most: 200 };
/** If fewer chains than this stay out for one window, the place is only a tail of the covered region. */
const MIN_SHARE_STAYING = 1 / 8;

export class Explorer {
  private readonly length: number;

  constructor(
    private readonly run: ChainRun,
    private readonly searcher: Searcher,
  ) {
    const walks = run.sampler.updates.some(({ isExact, usesGradient }) => !isExact && !usesGradient);
    this.length = walks ? Math.min(WALK.perCoordinate * searcher.realSize, WALK.most) : WINDOW;
  }

  /** Runs the chains for a window from these places. Gives those that are then outside the covered region. */
  async advance(
    from: readonly Visit[],
    phase: Phase,
    length = this.length,
  ): Promise<{ outside: Visit[]; share: number }> {
    const { run, searcher } = this;
    const { count } = run.lanes;
    await placePoints(run, columnsOf(Array.from({ length: count }, (_, lane) => from[lane % from.length].point)));
    if (phase === 'sample') {
      run.beginSampling();
      await run.advance(length);
    } else await run.warm(phase, length);
    const columns = await pointsOf(run);
    const visits = await searcher.evaluate(
      Array.from({ length: Math.min(count, 4 * LANES) }, (_, lane) => rowOf(columns, lane)),
    );
    const outside = visits.filter((visit) => searcher.isOutside(visit));
    return { outside, share: outside.length / visits.length };
  }

  /** Draws from the place, or nothing if the chains leave it. Those that leave are replaced by copies of the others. */
  async explore(start: Visit, count: number): Promise<Visit[] | undefined> {
    const draws: Visit[] = [];
    let from = [start];
    for (let window = 0; draws.length < count; window++) {
      const phase = WINDOWS[window] ?? 'sample';
      const { outside, share } = await this.advance(from, phase, phase === 'sample' ? this.length >> 2 : this.length);
      if (share <= MIN_SHARE_STAYING) return undefined;
      from = outside;
      if (phase === 'sample') draws.push(...outside);
    }
    return draws.slice(0, count);
  }
}

function entropyOfIntegers(values: Float64Array): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts.values()].reduce(
    (sum, count) => sum - (count / values.length) * Math.log(count / values.length),
    0,
  );
}

/**
 * The log of a region's mass is its mean log density plus its entropy, here that of a normal with its covariance. The
 * error of that largely cancels between two regions of one posterior, if each has the same number of draws.
 */
export function logMassOf(draws: readonly Visit[], realSize: number): number {
  const columns = columnsOf(draws.map(({ position }) => position));
  const integers = columns.slice(realSize).reduce((sum, column) => sum + entropyOfIntegers(column), 0);
  const height = meanOf(Float64Array.from(draws, ({ logDensity }) => logDensity));
  return height + new FittedNormal(columns.slice(0, realSize)).logVolume + integers;
}
