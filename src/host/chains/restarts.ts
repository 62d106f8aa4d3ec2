/** Restarts the chains that the warm-up has left behind. */

import type { NumberArray } from '../../ir/index.ts';
import type { BoundModel } from '../../model/model.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import { momentsOf } from '../statistics/index.ts';
import { positionsOf } from './positions.ts';
import type { ChainRun, Snapshot } from './run.ts';

const MAX_STRAYS = 8;

/**
 * Watches the log of the mass around each chain. Among thousands of chains, a few always strand in some far valley that holds no
 * mass worth the name; they are restarted from better ones. A mode that may hold mass, by its height or by its width,
 * keeps its chains, so that R-hat sees it. Width is only guessed at here, so the witness looks again where they stood.
 */
export class Restarts {
  climbing = true;
  private previous: NumberArray | undefined;
  private readonly dimension: number;

  constructor(private readonly run: ChainRun) {
    this.dimension = freeSizeOf(run.sampler.model.parameters.filter(({ integer }) => !integer));
  }

  /** Returns whether it restarted any. */
  async check(snapshot: Snapshot): Promise<boolean> {
    const { previous, dimension } = this;
    const [logDensities, positions] = [await this.run.logDensitiesIn(snapshot), await positionsOf(snapshot)];
    const lanes = [...logDensities.keys()];
    const points = lanes.map((lane) => Float64Array.from(positions, ({ values }) => values[lane]));
    const current = Float64Array.from(
      points,
      (point, lane) => logDensities[lane] + logVolumeAt(this.run.sampler.model, point),
    );
    this.previous = current;
    if (!previous) return false;
    // At equilibrium the log density has a standard deviation of about the root of half the dimension.
    const noise = 2 + Math.sqrt(dimension);
    this.climbing = quantileOf(current, 0.5) - quantileOf(previous, 0.5) > noise;
    const good = quantileOf(current, 0.75);
    // Choosing among chains that are all still climbing would soon leave the heirs of one start, and hide other modes.
    if (good - quantileOf(previous, 0.75) > noise) return false;

    // A mode this much lower would have to be e² times wider in every direction to hold a billionth of the mass.
    const hopeless = 20 + 2 * dimension;
    const lost = lanes
      .filter((lane) => good - current[lane] > Math.max(hopeless, current[lane] - previous[lane]))
      .sort((a, b) => current[b] - current[a]);
    if (lost.length === 0) return false;

    // Chains of one mode have about the same height, so a few at even spacing speak for them all.
    const stride = Math.ceil(lost.length / (MAX_STRAYS / 2));
    const kept = lost.filter((_, at) => at % stride === 0).map((lane) => points[lane]);
    this.run.strays = [...kept, ...this.run.strays].slice(0, MAX_STRAYS);
    const donors = lanes.filter((lane) => good - current[lane] < hopeless / 2);
    await this.run.copyLanes(lanes.map((lane) => (lost.includes(lane) ? donors[lane % donors.length] : lane)));
    return true;
  }
}

/**
 * Up to a constant. The elements of a vector of effects are each about as uncertain as they are far apart, so this
 * cancels the log of their scale, by which the density of a hierarchy swings even at equilibrium.
 */
function logVolumeAt({ parameters }: BoundModel, point: Float64Array): number {
  let [start, logVolume] = [0, 0];
  for (const { size, integer, constraint } of parameters) {
    const isVector = size > 1 && !integer && constraint.kind === 'bounds';
    // Elements that rounding has made equal are still some way apart.
    if (isVector) logVolume += (size - 1) * Math.log(momentsOf(point.subarray(start, start + size)).sd || 2 ** -126);
    start += size;
  }
  return logVolume;
}

function quantileOf(values: NumberArray, probability: number): number {
  return values.toSorted()[Math.floor(probability * (values.length - 1))];
}
