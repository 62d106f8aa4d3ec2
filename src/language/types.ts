/** The types of Stan's expressions, which carry no sizes and no constraints. */

export type BaseType = 'int' | 'real' | 'vector' | 'row_vector' | 'matrix';

/** `array[,] vector` is `{ base: 'vector', arrayDimensions: 2 }`. */
export interface Type {
  readonly base: BaseType | 'tuple';
  readonly arrayDimensions: number;
  /** Present for a tuple. */
  readonly slots?: readonly Type[];
}

export const INT: Type = { base: 'int', arrayDimensions: 0 };
export const REAL: Type = { base: 'real', arrayDimensions: 0 };
export const ROW_VECTOR: Type = { base: 'row_vector', arrayDimensions: 0 };
export const MATRIX: Type = { base: 'matrix', arrayDimensions: 0 };

const BASE_RANKS: Record<Type['base'], number> = { tuple: 0, int: 0, real: 0, vector: 1, row_vector: 1, matrix: 2 };

/** How many indices reach a scalar, or a tuple. */
export function rankOf(type: Type): number {
  return type.arrayDimensions + BASE_RANKS[type.base];
}

export function isScalar(type: Type): boolean {
  return rankOf(type) === 0 && !type.slots;
}

export function arrayOf(element: Type, dimensions = 1): Type {
  return { ...element, arrayDimensions: element.arrayDimensions + dimensions };
}

export const tupleOf = (slots: readonly Type[]): Type => ({ base: 'tuple', arrayDimensions: 0, slots });

/** The types of a tuple's slots. For an array of tuples, those of the arrays of its slots. */
export const slotsOf = ({ slots = [], arrayDimensions }: Type): Type[] =>
  slots.map((slot) => arrayOf(slot, arrayDimensions));

export function sameType(left: Type, right: Type): boolean {
  return isAssignable(left, right) && isAssignable(right, left);
}

/** The same shape, with reals for integers. */
export function promoted(type: Type): Type {
  if (type.slots) return { ...type, slots: type.slots.map(promoted) };
  return type.base === 'int' ? { ...type, base: 'real' } : type;
}

export function isAssignable(value: Type, { base, arrayDimensions, slots = [] }: Type): boolean {
  return (
    value.arrayDimensions === arrayDimensions &&
    (value.base === base || (value.base === 'int' && base === 'real')) &&
    (value.slots?.length ?? 0) === slots.length &&
    slots.every((slot, at) => value.slots && isAssignable(value.slots[at], slot))
  );
}

/** The type as Stan spells it. */
export function formatType({ base, arrayDimensions, slots }: Type): string {
  const element = slots ? `tuple(${slots.map(formatType).join(', ')})` : base;
  return arrayDimensions === 0 ? element : `array[${','.repeat(arrayDimensions - 1)}] ${element}`;
}
