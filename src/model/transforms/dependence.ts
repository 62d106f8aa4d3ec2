/** Which parameters the bounds of others depend on. */

import { type Memory, newIndex } from '../../ir/index.ts';
import type { Parameter } from '../model.ts';

/** The symbols in a parameter's bounds, offset and multiplier. */
export function constraintSymbols({ constraint, size }: Parameter): Memory[] {
  if (constraint.kind !== 'bounds') return [];
  const { lower, upper, offset, multiplier } = constraint;
  const anyPosition = newIndex(0, size);
  return [lower, upper, offset, multiplier].flatMap((part) => part?.(anyPosition).symbols ?? []);
}
