/** Weights cannot show mass where nothing is drawn, so a density is tried just past the edges of the draws' support. */

import { abs, allOf, allOver, bool, toReal, type Value } from '../../ir/index.ts';
import { pointAt } from '../../kernels/weights/record.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { evaluateDensity } from '../../model/density.ts';
import type { BoundModel, Parameter, Point } from '../../model/model.ts';
import { ownersOf, sizeOfAll } from '../../model/quantities.ts';
import { boundsOf, elementsAt } from '../../model/transforms/index.ts';
import type { Engine } from '../engine/index.ts';
import { fromRows, type LogDensities, loadLogDensity, rowOf } from '../mode/point-map.ts';
import type { Vector } from '../mode/surface.ts';
import { type Draws, momentsOf, quantileOfSorted, rangeOf, sortedCopy } from '../statistics/index.ts';

/** Draws made in f32 can lie outside a bound by its rounding. */
const BOUND_SLACK = 2 ** -23;

function withinBounds(parameter: Parameter, point: Point): Value {
  return allOver(0, parameter.size, (position) => {
    const { lower, upper } = boundsOf(parameter, position, point);
    const value = toReal(elementsAt(point, parameter)(position));
    const slack = abs(value).mul(parameter.integer ? 0 : BOUND_SLACK);
    return allOf([lower ? value.add(slack).ge(lower) : bool(true), upper ? value.sub(slack).le(upper) : bool(true)]);
  });
}

/** The model's whole log density on the declared scales, at points that list the scalars of `layout`. */
export function loadDeclaredDensity(
  engine: Engine,
  model: BoundModel,
  layout: readonly Parameter[],
): Promise<LogDensities> {
  const { density, constant } = reduceDensity(model.density, model.parameters);
  return loadLogDensity(engine, sizeOfAll(layout), (values) => {
    const point = pointAt(layout, values);
    const { logDensity, possible } = evaluateDensity(density, point);
    const bounded = model.parameters.filter(({ constraint }) => constraint.kind === 'bounds');
    const inside = allOf(bounded.map((parameter) => withinBounds(parameter, point)));
    return { logDensity: logDensity.add(constant), possible: possible.and(inside) };
  });
}

/** In standard deviations. */
const PROBE_DISTANCES = [0.02, 0.1, 0.5];
/** Probes take the square of the number of scalars in memory. */
const MAX_PROBED_SCALARS = 500;

/** The most extreme draws of each scalar, with that scalar moved further out. */
function pointsBeyond(parameters: readonly Parameter[], columns: readonly Draws[]): Vector[] {
  const owners = ownersOf(parameters);
  return columns.slice(0, MAX_PROBED_SCALARS).flatMap((column, element) => {
    const { integer, constraint } = owners[element];
    if (constraint.kind !== 'bounds') return [];
    const steps = integer ? [1] : PROBE_DISTANCES.map((distance) => distance * momentsOf(column).sd);
    return rangeOf(column).flatMap((extreme, side) =>
      steps.map((step) =>
        rowOf(columns, column.indexOf(extreme)).fill(extreme + (side ? step : -step), element, element + 1),
      ),
    );
  });
}

/** Points just beyond the draws at which the density that they came from is zero. */
export async function probesOf(
  source: LogDensities,
  parameters: readonly Parameter[],
  columns: readonly Draws[],
): Promise<Vector[]> {
  const beyond = pointsBeyond(parameters, columns);
  const there = await source(fromRows(beyond));
  return beyond.filter((_, at) => there[at] === -Infinity);
}

/** A probe matters if the density there is no lower than at this share of the draws. */
const LOWEST_SHARE = 0.002;

/** `atDraws` holds the same density at draws from it. */
export async function reachesAny(
  density: LogDensities,
  probes: readonly Vector[],
  atDraws: Float64Array,
): Promise<boolean> {
  const [, highest] = rangeOf(await density(fromRows(probes)));
  return highest > -Infinity && highest >= quantileOfSorted(sortedCopy(atDraws), LOWEST_SHARE);
}
