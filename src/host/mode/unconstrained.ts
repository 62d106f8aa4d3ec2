/** Maps between points on the declared scales and positions in `Coordinates`. The engine must compute in f64. */

import type { Operand } from '../../ir/index.ts';
import { Coordinates } from '../../kernels/weights/coordinates.ts';
import { pointAt, record, valuesAt } from '../../kernels/weights/record.ts';
import type { BoundModel, Density } from '../../model/model.ts';
import { sizeOfAll } from '../../model/quantities.ts';
import type { Engine } from '../engine/index.ts';
import { type LogDensities, loadLogDensity, PointMap } from './point-map.ts';

export function loadUnconstrain(engine: Engine, { parameters }: BoundModel): Promise<PointMap> {
  const coordinates = new Coordinates(parameters);
  return PointMap.load(engine, { inputs: sizeOfAll(parameters), outputs: coordinates.size }, (values, position) =>
    coordinates.write(pointAt(parameters, values), position),
  );
}

export function loadConstrain(engine: Engine, model: BoundModel): Promise<PointMap> {
  const { parameters } = model;
  const coordinates = new Coordinates(parameters);
  return PointMap.load(engine, { inputs: coordinates.size, outputs: sizeOfAll(parameters) }, (position, values) =>
    record(values, parameters, valuesAt(model, coordinates.pointAt(position).point)),
  );
}

/** At positions, and so with the Jacobian. */
export function loadUnconstrainedDensity(
  engine: Engine,
  { parameters }: BoundModel,
  density: Density,
  constant: Operand = 0,
): Promise<LogDensities> {
  const coordinates = new Coordinates(parameters);
  return loadLogDensity(engine, coordinates.size, (position) => {
    const { logDensity, possible } = coordinates.evaluate(density, position);
    return { logDensity: logDensity.add(constant), possible };
  });
}
