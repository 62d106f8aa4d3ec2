/** Moves the values of a model's quantities into and out of a flat array of reals, one after another. */

import { type Elements, type Store, toI32, toReal } from '../../ir/index.ts';
import type { BoundModel, Parameter, Point, Quantity } from '../../model/model.ts';
import { forEachColumn, sizeOfAll } from '../../model/quantities.ts';
import { elementsAt, shifted } from '../../model/transforms/index.ts';

export function record(store: Store, quantities: readonly Quantity[], values: readonly Elements[]): void {
  forEachColumn(quantities, values, (column, value) => store.set(column, toReal(value)));
}

export const valuesAt = ({ parameters }: BoundModel, point: Point): Elements[] =>
  parameters.map((parameter) => elementsAt(point, parameter));

/** The point whose values, on their declared scales, are in the array. */
export function pointAt(parameters: readonly Parameter[], flat: Elements): Point {
  return new Map(
    parameters.map((parameter, at) => {
      const stored = shifted(flat, sizeOfAll(parameters.slice(0, at)));
      return [parameter, parameter.integer ? (position) => toI32(stored(position)) : stored];
    }),
  );
}
