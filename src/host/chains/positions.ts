/** Where the chains stand: the starting points that a user gives, and the points that the host reads back. */

import { TearlessError } from '../../errors.ts';
import type { NumberArray } from '../../ir/index.ts';
import type { BoundModel, Parameter } from '../../model/model.ts';
import { readParameterValues } from '../../model/values.ts';
import { scalarNames } from '../../shapes.ts';
import type { ChainRun, Snapshot } from './run.ts';

export type StartingPoint = Readonly<Record<string, unknown>>;

/** Chain c starts from point c, counted round the list. The values have the chain fastest. */
export function givenValues(
  model: BoundModel,
  init: StartingPoint | readonly StartingPoint[],
  chains: number,
): Map<Parameter, Float64Array> {
  const points = [init].flat().map((point) => readParameterValues(model, point, 'starting point'));
  const named = new Set(points.flatMap((point) => [...point.keys()]));
  return new Map(
    Array.from(named, (parameter) => {
      const values = points.map((point, order) => {
        const found = point.get(parameter);
        if (found) return found;
        throw new TearlessError('option', `Starting point ${order + 1} lacks '${parameter.name}', which another has.`);
      });
      const valueAt = (_: unknown, at: number): number =>
        values[(at % chains) % values.length][Math.floor(at / chains)];
      return [parameter, Float64Array.from({ length: parameter.size * chains }, valueAt)];
    }),
  );
}

/** Each parameter's present values, with the lane fastest. */
export function valuesOf(run: Snapshot): Promise<NumberArray[]> {
  return Promise.all(run.layout.model.parameters.map((parameter) => run.read(run.layout.valuesOf(parameter))));
}

export interface Position {
  readonly name: string;
  /** One for each chain. */
  readonly values: Float64Array;
}

/** Each scalar of each parameter. */
export async function positionsOf(run: Snapshot): Promise<Position[]> {
  const { lanes, model } = run.layout;
  const states = await valuesOf(run);
  return model.parameters.flatMap((parameter, order) =>
    scalarNames([parameter]).map((name, element) => ({
      name,
      values: Float64Array.from(states[order].subarray(element * lanes, (element + 1) * lanes)),
    })),
  );
}

/** The points that the first chain has tried since this was last called. Here the values are one for each point. */
export async function takeTrail(run: ChainRun): Promise<Position[]> {
  const { trail, lanes, model } = run.layout;
  if (!trail) return [];
  const [points, [length]] = await Promise.all([run.read(trail.points), run.read(trail.count)]);
  run.lanes.write(trail.count.buffer, new Int32Array(lanes));
  return scalarNames(model.parameters).map((name, column) => ({
    name,
    values: Float64Array.from({ length }, (_, point) => points[(point * trail.width + column) * lanes]),
  }));
}
