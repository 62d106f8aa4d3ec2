/**
 * An array that statements fill from some values, and whose elements are pure values all the same. The statements are
 * traced only when a kernel is scheduled, so the passes before that see one node where there could be thousands. It has
 * no derivative.
 */

import type { Elements, Store } from './memory.ts';
import type { ScalarType } from './primitives.ts';
import { coerce, intern, type Value } from './value.ts';

export interface ArrayRecipe {
  readonly type: ScalarType;
  readonly length: number;
  /** Traces statements that write every element. */
  fill(array: Store, inputs: readonly Value[]): void;
}

export const arrayFrom = (recipe: ArrayRecipe, inputs: readonly Value[]): Value =>
  intern(recipe.type, { kind: 'array', recipe }, inputs);

export const elementOf = (array: Value, position: Value): Value =>
  intern(array.type, { kind: 'element' }, [array, position]);

export function computedArray(inputs: readonly Value[], recipe: ArrayRecipe): Elements {
  const array = arrayFrom(recipe, inputs);
  return (position) => elementOf(array, coerce(position, 'i32'));
}
