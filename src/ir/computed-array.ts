/**
 * An array that loops fill from some values, and whose elements are pure values all the same. So a computation of
 * cubic size, such as a factorisation, can be staged without being written out. It has no derivative.
 */

import type { Elements, Store } from './memory.ts';
import { coerce, freshId, intern, type Value } from './value.ts';

export interface ArrayRecipe {
  readonly id: number;
  readonly length: number;
  /** Traces statements that write every element. */
  fill(array: Store, inputs: readonly Value[]): void;
}

export const arrayFrom = (recipe: ArrayRecipe, inputs: readonly Value[]): Value =>
  intern('real', { kind: 'array', recipe }, inputs, `array${recipe.id}`);

export const elementOf = (array: Value, position: Value): Value =>
  intern('real', { kind: 'element' }, [array, position], 'element');

export function computedArray(inputs: readonly Value[], length: number, fill: ArrayRecipe['fill']): Elements {
  const array = arrayFrom({ id: freshId(), length, fill }, inputs);
  return (position) => elementOf(array, coerce(position, 'i32'));
}
