/** A model's log density on the unconstrained scale, as a surface to climb. */

import { forRange, localArray, select } from '../../ir/index.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { evaluateGradient, smoothnessOf } from '../../model/gradient.ts';
import type { BoundModel } from '../../model/model.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import type { Engine } from '../engine/index.ts';
import { fromRows, heightsOf, PointMap, rowOf } from './point-map.ts';
import { pooled, type Surface } from './surface.ts';
import { loadUnconstrainedDensity } from './unconstrained.ts';

/** A move of 1e-4 standard deviations. */
const MIN_GAIN = 1e-8;

export async function loadPosterior(engine: Engine, model: BoundModel): Promise<Surface> {
  const { parameters } = model;
  const size = freeSizeOf(parameters);
  const { density } = reduceDensity(model.density, parameters);
  const logDensities = await loadUnconstrainedDensity(engine, model, density);
  // A search strays to absurd places, so it ignores faults. One at an ordinary place, such as an endless loop, counts.
  await logDensities(fromRows([new Float64Array(size).fill(0.5)]), model.faults);
  const heights = heightsOf(logDensities);
  if (smoothnessOf(model, density, parameters).kind === 'none') return { size, leastGain: MIN_GAIN, heights };

  const map = await PointMap.load(engine, { inputs: size, outputs: size + 1 }, (inputs, outputs) => {
    const free = localArray(size);
    forRange(0, size, (at) => free.set(at, inputs(at)));
    const { gradient, exact, possible } = evaluateGradient(density, parameters, free);
    forRange(0, size, (at) => outputs.set(at, gradient.get(at)));
    outputs.set(size, select(exact.and(possible), 1, 0));
  });
  const gradients = pooled(async (points) => {
    const columns = await map.run(fromRows(points));
    return points.map((_, at) => (columns[size][at] ? rowOf(columns, at).subarray(0, size) : undefined));
  });
  return { size, leastGain: MIN_GAIN, heights, gradients };
}
