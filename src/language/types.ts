/** The types of Stan's expressions, which carry no sizes and no constraints. */

export type BaseType = 'int' | 'real' | 'vector' | 'row_vector' | 'matrix';

/** `array[,] vector` is `{ base: 'vector', arrayDimensions: 2 }`. */
export interface Type {
  readonly base: BaseType;
  readonly arrayDimensions: number;
}

export const INT: Type = { base: 'int', arrayDimensions: 0 };
export const REAL: Type = { base: 'real', arrayDimensions: 0 };
export const ROW_VECTOR: Type = { base: 'row_vector', arrayDimensions: 0 };
export const MATRIX: Type = { base: 'matrix', arrayDimensions: 0 };

const BASE_RANKS: Record<BaseType, number> = { int: 0, real: 0, vector: 1, row_vector: 1, matrix: 2 };

/** How many indices reach a scalar. */
export function rankOf(type: Type): number {
  return type.arrayDimensions + BASE_RANKS[type.base];
}

export function isScalar(type: Type): boolean {
  return rankOf(type) === 0;
}

export function arrayOf(element: Type, dimensions = 1): Type {
  return { base: element.base, arrayDimensions: element.arrayDimensions + dimensions };
}

export function sameType(left: Type, right: Type): boolean {
  return left.base === right.base && left.arrayDimensions === right.arrayDimensions;
}

/** The same shape, with reals for integers. */
export function promoted(type: Type): Type {
  return type.base === 'int' ? { ...type, base: 'real' } : type;
}

export function isAssignable(value: Type, destination: Type): boolean {
  return sameType(value, destination) || sameType(promoted(value), destination);
}

/** The type as Stan spells it. */
export function formatType({ base, arrayDimensions }: Type): string {
  return arrayDimensions === 0 ? base : `array[${','.repeat(arrayDimensions - 1)}] ${base}`;
}
