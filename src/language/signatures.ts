/**
 * Matches the types of arguments against signatures such as `'vector|row_vector, int -> same'`.
 *
 * A parameter lists its alternatives: types, with `[]` or `[,]` for arrays, or names from `FAMILIES`. An int fits
 * wherever a real does. The result is a type, or a name from `RESULTS`. The first signature that fits wins.
 */

import {
  arrayOf,
  type BaseType,
  INT,
  isAssignable,
  isScalar,
  promoted,
  REAL,
  rankOf,
  type Type,
  tupleOf,
} from './types.ts';

const FAMILIES = new Map<string, (type: Type) => boolean>([
  ['any', (type) => !type.slots],
  ['array', (type) => type.arrayDimensions > 0 && !type.slots],
  ['tuples', (type) => type.arrayDimensions > 0 && type.base === 'tuple'],
  ['ints', (type) => fits(type, 'int|int[]')],
  ['reals', (type) => fits(type, 'real|real[]|vector|row_vector')],
  ['sequence', (type) => fits(type, 'real[]|vector|row_vector')],
  ['vectors', (type) => fits(type, 'vector|row_vector|vector[]|row_vector[]')],
  ['numbers', ({ base }) => base === 'int' || base === 'real'],
  ['whole', ({ base }) => base === 'int'],
  ['linear', (type) => fits(type, 'vector|row_vector|matrix')],
]);

/** The type that all of these promote to, if there is one. */
export function commonType(types: readonly Type[]): Type | undefined {
  return [...types, promoted(types[0])].find((common) => types.every((type) => isAssignable(type, common)));
}

/** Scalars are repeated to fit containers, which must all have one type. */
function broadcast(types: readonly Type[]): Type | undefined {
  const containers = types.filter((type) => !isScalar(type)).map(promoted);
  return containers.length === 0 ? REAL : commonType(containers);
}

/** Like `broadcast`, but an array of integers goes with any container of its rank. */
function alike(types: readonly Type[]): Type | undefined {
  const containers = types.filter((type) => !isScalar(type));
  const chosen = containers.find(({ base }) => base !== 'int') ?? containers[0] ?? REAL;
  return containers.every((type) => rankOf(type) === rankOf(chosen)) ? promoted(chosen) : undefined;
}

const RESULTS = new Map<string, (types: readonly Type[]) => Type | undefined>([
  ['same', ([first]) => first],
  ['common', commonType],
  ['broadcast', broadcast],
  ['alike', alike],
  ['whole', (types) => alike(types) && arrayOf(INT, Math.max(...types.map(rankOf)))],
  ['repeated', ([first, ...sizes]) => arrayOf(first, sizes.length)],
  ['flattened', ([first]) => arrayOf(first.base === 'int' ? INT : REAL)],
  ['int_draws', (types) => (types.every(isScalar) ? INT : arrayOf(INT))],
  ['real_draws', (types) => (types.every(isScalar) ? REAL : arrayOf(REAL))],
]);

export function readType(text: string): Type {
  if (text.startsWith('(')) return tupleOf(text.slice(1, -1).split(', ').map(readType));
  const [base, brackets = ''] = text.split('[');
  return { base: base as BaseType, arrayDimensions: brackets.length };
}

function fits(type: Type, parameter: string): boolean {
  return parameter.split('|').some((option) => FAMILIES.get(option)?.(type) ?? isAssignable(type, readType(option)));
}

export function splitSignature(signature: string): { parameters: string[]; result: string } {
  const [left, result] = signature.split(/ ?-> /);
  return { parameters: left === '' ? [] : left.split(', '), result };
}

/** The type of the result, or nothing if no signature fits. */
export function resolveSignature(signatures: readonly string[], types: readonly Type[]): Type | undefined {
  for (const signature of signatures) {
    const { parameters, result } = splitSignature(signature);
    if (parameters.length !== types.length || !types.every((type, at) => fits(type, parameters[at]))) continue;
    const type = (RESULTS.get(result) ?? (() => readType(result)))(types);
    if (type) return type;
  }
  return undefined;
}

/** The signatures' parameters, for an error message. */
export function formatSignatures(signatures: readonly string[]): string {
  const format = (signature: string): string =>
    `(${signature.split(/ ?-> /)[0].replaceAll('linear', 'vector|row_vector|matrix').replaceAll('sequence', 'real[]|vector|row_vector')})`;
  const note = signatures.some((signature) => signature.endsWith('broadcast') && signature.includes(', '))
    ? ', where containers must have the same type'
    : '';
  return signatures.map(format).join(' or ') + note;
}
