/** Moves the values of a model's quantities into and out of a flat array of reals, one after another. */

import { coerce, type Elements, forRange, type Store, toI32, toReal } from '../../ir/index.ts';
import type { BoundModel, Parameter, Point, Quantity } from '../../model/model.ts';
import { elementsAt } from '../../model/transforms/index.ts';

export const sizeOfAll = (quantities: readonly Quantity[]): number =>
  quantities.reduce((size, quantity) => size + quantity.size, 0);

/** For each scalar, the quantity that it belongs to. */
export const ownersOf = <Owner extends Quantity>(quantities: readonly Owner[]): Owner[] =>
  quantities.flatMap((quantity) => Array.from({ length: quantity.size }, () => quantity));

export function record(store: Store, quantities: readonly Quantity[], values: readonly Elements[]): void {
  let start = 0;
  for (const [at, { size }] of quantities.entries()) {
    const offset = start;
    forRange(0, size, (position) => store.set(position.add(offset), toReal(values[at](position))));
    start += size;
  }
}

export const valuesAt = ({ parameters }: BoundModel, point: Point): Elements[] =>
  parameters.map((parameter) => elementsAt(point, parameter));

export function shifted(elements: Elements, offset: number): Elements {
  return (position) => elements(coerce(position, 'i32').add(offset));
}

/** The point whose values, on their declared scales, are in the array. */
export function pointAt(parameters: readonly Parameter[], flat: Elements): Point {
  return new Map(
    parameters.map((parameter, at) => {
      const stored = shifted(flat, sizeOfAll(parameters.slice(0, at)));
      return [parameter, parameter.integer ? (position) => toI32(stored(position)) : stored];
    }),
  );
}
