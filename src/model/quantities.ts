/** The scalars of several quantities, laid out one after another as in a draw. */

import { type Elements, forRange, Table, type Value } from '../ir/index.ts';
import type { BoundModel, Parameter, Point, Quantity } from './model.ts';

export const sizeOfAll = (quantities: readonly Quantity[]): number =>
  quantities.reduce((size, quantity) => size + quantity.size, 0);

/** The number of scalars in a draw. */
export const widthOf = ({ quantities }: BoundModel): number => sizeOfAll(quantities);

/** For each scalar, the quantity that it belongs to. */
export const ownersOf = <Owner extends Quantity>(quantities: readonly Owner[]): Owner[] =>
  quantities.flatMap((quantity) => Array.from({ length: quantity.size }, () => quantity));

/** Emits loops that hand over each scalar with its column. */
export function forEachColumn(
  quantities: readonly Quantity[],
  values: readonly Elements[],
  use: (column: Value, value: Value) => void,
): void {
  let start = 0;
  for (const [order, { size }] of quantities.entries()) {
    const first = start;
    forRange(0, size, (position) => use(position.add(first), values[order](position)));
    start += size;
  }
}

/** A point that differs from lane to lane. Each parameter's values have the lane fastest. */
export function perLanePoint(parameters: readonly Parameter[], values: readonly ArrayLike<number>[]): Point {
  return new Map(
    parameters.map((parameter, order) => {
      const { size, symbol, integer } = parameter;
      const contents = integer ? new Int32Array(values[order]) : new Float64Array(values[order]);
      return [parameter, new Table('input', symbol.type, size, { perLane: true, contents }).at];
    }),
  );
}
