/** Explores a suspect place with real chains, and weighs it against the draws under test. */

import { transpose } from '../../dense.ts';
import type { Phase } from '../../kernels/chain/index.ts';
import type { ChainRun } from '../chains/run.ts';
import { pointsOf, startingValues } from '../smc/lanes.ts';
import { logOddsOf } from './mass.ts';
import { LANES, type LaneState, type Searcher } from './searcher.ts';

const WINDOWS: readonly Phase[] = ['initial', 'initial', 'slow', 'slow', 'slow', 'final'];
const WINDOW = 16;
/** A random walk needs this many iterations for each coordinate to go as far. */
const WALK = { perCoordinate: 8, most: 200 };
/** If fewer chains than this stay out for one window, the place is only a tail of the covered region. */
const MIN_SHARE_STAYING = 1 / 8;

/**
 * During the warm-up, a place is given up if it seems to hold less than this log share, less half for each coordinate:
 * chains that start from one point have not yet spread over all of it. The neck of a funnel, high but tiny, ends so.
 */
const LOG_HOPELESS_SHARE = -25;

interface Region {
  /** Draws from it, as a column for each scalar of the parameters. */
  readonly points: readonly Float64Array[];
  /** Of its mass and that of the draws under test together. */
  readonly share: number;
}

export class Explorer {
  private readonly walks: boolean;
  private readonly length: number;

  constructor(
    private readonly run: ChainRun,
    private readonly searcher: Searcher,
  ) {
    this.walks = run.sampler.updates.some(({ isExact, usesGradient }) => !isExact && !usesGradient);
    this.length = this.walks ? Math.min(WALK.perCoordinate * searcher.realSize, WALK.most) : WINDOW;
  }

  /** Runs the chains from these places, and gives the places outside the covered region where they end. */
  async bringToRest(from: readonly LaneState[], iterations: number): Promise<LaneState[]> {
    const { run } = this;
    await this.place(from);
    // The host learns nothing from these iterations, so a GPU runs them all without waiting for it.
    run.openWindow('initial', iterations);
    // An integer would go back at once, unless the reals had time to suit it.
    if (run.sampler.model.parameters.some(({ integer }) => integer)) {
      run.lanes.write(run.layout.holdsIntegers, Int32Array.of(1));
      await run.advance(iterations);
      run.lanes.write(run.layout.holdsIntegers, Int32Array.of(0));
    }
    await run.advance(iterations);
    return this.outside();
  }

  /** Nothing if the chains leave the place. Those that leave are replaced by copies of the others. */
  async explore(start: LaneState, typical: readonly LaneState[]): Promise<Region | undefined> {
    const { run, searcher } = this;
    const draws: LaneState[] = [];
    let from = [start];
    for (let window = 0; draws.length < typical.length; window++) {
      const phase = WINDOWS[window] ?? 'sample';
      await this.place(from);
      if (phase === 'sample') run.beginSampling();
      else run.openWindow(phase, this.length);
      await run.advance(phase === 'sample' ? this.length >> 2 : this.length);
      const snapshot = run.snapshot();
      from = await this.outside();
      if (from.length <= MIN_SHARE_STAYING * Math.min(run.lanes.count, LANES)) return undefined;
      const hopeless = LOG_HOPELESS_SHARE - searcher.realSize / 2;
      if (phase !== 'sample' && !this.walks && (await logOddsOf(searcher, from, typical)) < hopeless) return undefined;
      if (phase === 'sample') draws.push(...from);
      else await run.learn(this.length, snapshot);
    }
    draws.length = typical.length;
    return {
      points: transpose(draws.map(({ point }) => point)),
      share: 1 / (1 + Math.exp(-(await logOddsOf(searcher, draws, typical)))),
    };
  }

  private async place(states: readonly LaneState[]): Promise<void> {
    const points = Array.from({ length: this.run.lanes.count }, (_, lane) => states[lane % states.length].point);
    await this.run.place(startingValues(this.run, transpose(points)));
  }

  /** Of the first chains, as many as the searcher has lanes. */
  private async outside(): Promise<LaneState[]> {
    const columns = (await pointsOf(this.run)).map((column) => column.subarray(0, LANES));
    return (await this.searcher.evaluate(transpose(columns))).filter((state) => this.searcher.isOutside(state));
  }
}
