/** The posterior on the unconstrained scale, in f64 on the CPU, for comparing it with a mixture that is fitted to it. */

import { isUnitVector } from '../../kernels/chain/index.ts';
import { Coordinates } from '../../kernels/weights/coordinates.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import type { BoundModel } from '../../model/model.ts';
import type { Engine } from '../engine/index.ts';
import { fromColumns, type PointMap } from '../mode/point-map.ts';
import { loadConstrain, loadUnconstrain, loadUnconstrainedDensity } from '../mode/unconstrained.ts';
import type { Columns } from './lanes.ts';

export interface UnconstrainedPosterior {
  /** The real coordinates, which come before the integers. */
  readonly realSize: number;
  unconstrain(points: Columns): Promise<Columns>;
  constrain(positions: Columns): Promise<Columns>;
  /** With every constant. */
  logDensities(positions: Columns): Promise<Float64Array>;
}

/** Nothing if there are no reals, or if there is a unit vector, whose point does not fix its coordinates. */
export async function loadUnconstrainedPosterior(
  engine: Engine,
  model: BoundModel,
): Promise<UnconstrainedPosterior | undefined> {
  const { realSize } = new Coordinates(model.parameters);
  if (realSize === 0 || model.parameters.some(isUnitVector)) return undefined;
  const { density, constant } = reduceDensity(model.density, model.parameters);
  const unconstrain = await loadUnconstrain(engine, model);
  const logDensities = await loadUnconstrainedDensity(engine, model, density, constant);
  let constrain: PointMap | undefined;
  return {
    realSize,
    unconstrain: (points) => unconstrain.run(fromColumns(points)),
    async constrain(positions) {
      constrain ??= await loadConstrain(engine, model);
      return constrain.run(fromColumns(positions));
    },
    logDensities: (positions) => logDensities(fromColumns(positions)),
  };
}
