/** Restarts the chains that the warm-up has left behind. */

import type { NumberArray } from '../../ir/index.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import { positionsOf } from './positions.ts';
import type { ChainRun } from './run.ts';

const MAX_STRAYS = 8;
const strays = new WeakMap<ChainRun, Float64Array[]>();

/** Where some of the restarted chains stood, on the declared scales, the latest first. */
export const straysOf = (run: ChainRun): readonly Float64Array[] => strays.get(run) ?? [];

/**
 * Watches the chains' log densities. Among thousands of chains, a few always strand in some far valley that holds no
 * mass worth the name; they are restarted from better ones. A mode of comparable height keeps its chains, so that R-hat
 * sees it. A far lower one may yet be wide enough to hold mass, so the witness is told where the lost chains stood.
 */
export class Restarts {
  climbing = true;
  private previous: NumberArray | undefined;
  private readonly dimension: number;

  constructor(private readonly run: ChainRun) {
    this.dimension = freeSizeOf(run.sampler.model.parameters.filter(({ integer }) => !integer));
  }

  async check(): Promise<void> {
    const { previous, dimension } = this;
    const current = await this.run.logDensities();
    this.previous = current;
    if (!previous) return;
    // At equilibrium the log density has a standard deviation of about the root of half the dimension.
    const noise = 2 + Math.sqrt(dimension);
    this.climbing = quantileOf(current, 0.5) - quantileOf(previous, 0.5) > noise;
    const good = quantileOf(current, 0.75);
    // Choosing among chains that are all still climbing would soon leave the heirs of one start, and hide other modes.
    if (good - quantileOf(previous, 0.75) > noise) return;

    // A mode this much lower would have to be e² times wider in every direction to hold a billionth of the mass.
    const hopeless = 20 + 2 * dimension;
    const donors = Array.from(current.keys()).filter((lane) => good - current[lane] < hopeless / 2);
    const sources = Array.from(current, (logDensity, lane) => {
      const deficit = good - logDensity;
      const isLost = deficit > hopeless && logDensity - previous[lane] < deficit;
      return isLost ? donors[lane % donors.length] : lane;
    });
    await this.remember(
      sources.flatMap((source, lane) => (source === lane ? [] : lane)).sort((a, b) => current[b] - current[a]),
    );
    await this.run.copyLanes(sources);
  }

  /** Takes a few from each check, evenly spaced by height, since chains of one mode have about the same. */
  private async remember(lost: readonly number[]): Promise<void> {
    if (lost.length === 0) return;
    const positions = await positionsOf(this.run);
    const stride = Math.ceil(lost.length / (MAX_STRAYS / 2));
    const points = lost
      .filter((_, at) => at % stride === 0)
      .map((lane) => Float64Array.from(positions, ({ values }) => values[lane]));
    strays.set(this.run, [...points, ...straysOf(this.run)].slice(0, MAX_STRAYS));
  }
}

function quantileOf(values: NumberArray, probability: number): number {
  return values.toSorted()[Math.floor(probability * (values.length - 1))];
}
