/**
 * Takes tuples apart. A variable `t` of a tuple type is one variable for each of its parts, named `t.1`, `t.2.1` and so
 * on, and an array of tuples is one array for each part. Only values that are passed around stay tuples.
 */

import type { SourcePosition } from '../errors.ts';
import type { Expression, Statement } from './ast.ts';
import { slotsOf, type Type } from './types.ts';

/** The variables that stand for one of any type, in order. */
export function partsOf(name: string, type: Type): { name: string; type: Type }[] {
  return type.slots ? slotsOf(type).flatMap((slot, at) => partsOf(`${name}.${at + 1}`, slot)) : [{ name, type }];
}

export function variableNode(name: string, type: Type, position: SourcePosition): Expression {
  if (!type.slots) return { kind: 'variable', name, type, position };
  const elements = slotsOf(type).map((slot, at) => variableNode(`${name}.${at + 1}`, slot, position));
  return { kind: 'tuple', elements, type, position };
}

/** Whether an expression only names variables or parts of them, so that evaluating it has no effect of its own. */
function isPlace(expression: Expression): boolean {
  if (expression.kind === 'tuple') return expression.elements.every(isPlace);
  return expression.kind === 'index' ? isPlace(expression.base) : expression.kind === 'variable';
}

/** `base.1` has the slot 0. A slot of a variable is a variable again. */
export function slotNode(base: Expression, slot: number): Expression {
  const type = slotsOf(base.type)[slot];
  if (base.kind === 'tuple' && isPlace(base)) return base.elements[slot];
  if (base.kind === 'index' && isPlace(base)) return { ...base, base: slotNode(base.base, slot), type };
  return { kind: 'slot', base, slot, type, position: base.position };
}

/** What an assignment to this writes to, part by part. */
export function targetsOf(target: Expression): Expression[] {
  if (target.kind === 'tuple') return target.elements.flatMap(targetsOf);
  return target.type.slots?.flatMap((_, slot) => targetsOf(slotNode(target, slot))) ?? [target];
}

/** An assignment of a tuple, which is computed whole before any of its targets changes. */
export function unpacking(targets: readonly Expression[], value: Expression, position: SourcePosition): Statement {
  const parts = partsOf('', value.type);
  const assignments = targets.map(
    (target, at): Statement => ({
      kind: 'assignment',
      target,
      value: variableNode(parts[at].name, parts[at].type, position),
      position,
    }),
  );
  return { kind: 'block', body: [{ kind: 'unpack', value, position }, ...assignments], position };
}

/** The built-in functions of a matrix that give a tuple: its type, and the function that gives each slot. */
export const TUPLE_FUNCTIONS: ReadonlyMap<string, { result: string; slots: readonly string[] }> = new Map([
  ['qr', { result: '(matrix, matrix)', slots: ['qr_Q', 'qr_R'] }],
  ['qr_thin', { result: '(matrix, matrix)', slots: ['qr_thin_Q', 'qr_thin_R'] }],
  ['svd', { result: '(matrix, vector, matrix)', slots: ['svd_U', 'singular_values', 'svd_V'] }],
  ['eigendecompose_sym', { result: '(matrix, vector)', slots: ['eigenvectors_sym', 'eigenvalues_sym'] }],
  ['csr_extract', { result: '(vector, int[], int[])', slots: ['csr_extract_w', 'csr_extract_v', 'csr_extract_u'] }],
]);
