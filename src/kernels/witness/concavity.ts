/** Proves a density log-concave, and so of one mode, by the rules of disciplined convex programming (Grant et al. 2006). */

import { exp, type IrFunction, isCall, isPrimitive, log, square, type Value } from '../../ir/index.ts';
import { log1m, log1p, log1pExp } from '../../ir/special/index.ts';
import { conjunctsOf, isComparison, isData, isReduction } from '../../model/algebra/inspect.ts';
import { extremesOf } from '../../model/algebra/signs.ts';
import type { BoundModel } from '../../model/model.ts';

/** What is proven of an expression, as bits. An affine one is both. */
const [UNKNOWN, CONVEX, CONCAVE, AFFINE] = [0, 1, 2, 3];

const negated = (curvature: number): number => (curvature & CONVEX ? CONCAVE : 0) | (curvature & CONCAVE ? CONVEX : 0);

/** A function, what its argument must be, and what it then is. */
const RULES: readonly (readonly [IrFunction, number, number])[] = [
  [square, AFFINE, CONVEX],
  [exp, CONVEX, CONVEX],
  [log1pExp, CONVEX, CONVEX],
  [log, CONCAVE, CONCAVE],
  [log1p, CONCAVE, CONCAVE],
  [log1m, CONVEX, CONCAVE],
];

const CONVEX_CONSTRAINTS: readonly string[] = [
  'bounds',
  'ordered',
  'positive_ordered',
  'simplex',
  'sum_to_zero_vector',
];

class Curvatures {
  private readonly known = new Map<Value, number>();

  of(value: Value): number {
    const curvature = this.known.get(value) ?? this.derive(value);
    this.known.set(value, curvature);
    return curvature;
  }

  /** Whether the points at which a condition holds make a convex set. Overflow is too far out to matter. */
  isConvexSet(condition: Value): boolean {
    return conjunctsOf(condition).every((part) => {
      if (isData(part) || isPrimitive(part, 'isFinite')) return true;
      if (isReduction(part, 'and')) return this.isConvexSet(part.args[1]);
      return isComparison(part) && (this.of(part.args[0]) & negated(this.of(part.args[1])) & CONVEX) > 0;
    });
  }

  private derive(value: Value): number {
    if (isData(value)) return AFFINE;
    const { node, args, anchor } = value;
    if (anchor || value.type !== 'real') return UNKNOWN;
    const [first, second, third] = args;
    if (node.kind === 'load') return isData(first) ? AFFINE : UNKNOWN;
    if (isReduction(value, 'add')) return isData(first) ? this.of(second) : UNKNOWN;
    if (isPrimitive(value, 'add')) return this.of(first) & this.of(second);
    if (isPrimitive(value, 'sub')) return this.of(first) & negated(this.of(second));
    if (isPrimitive(value, 'neg')) return negated(this.of(first));
    if (isPrimitive(value, 'abs')) return this.of(first) === AFFINE ? CONVEX : UNKNOWN;
    if (isPrimitive(value, 'select')) return isData(first) ? this.of(second) & this.of(third) : UNKNOWN;
    if (isPrimitive(value, 'mul') && isData(first)) return this.scaled(second, first);
    if (isPrimitive(value, 'mul') || isPrimitive(value, 'div'))
      return isData(second) ? this.scaled(first, second) : UNKNOWN;
    const [, needed = AFFINE, result = UNKNOWN] = RULES.find(([rule]) => isCall(value, rule)) ?? [];
    return result && (this.of(first) & needed) === needed ? result : UNKNOWN;
  }

  private scaled(value: Value, factor: Value): number {
    const curvature = this.of(value);
    if (curvature === AFFINE || curvature === UNKNOWN) return curvature;
    const [least, greatest] = extremesOf(factor) ?? [NaN, NaN];
    if (least >= 0) return curvature;
    return greatest <= 0 ? negated(curvature) : UNKNOWN;
  }
}

/** On the declared scales. False means only that there is no proof. */
export function isLogConcave({ parameters, density }: BoundModel): boolean {
  if (parameters.some(({ integer, constraint }) => integer || !CONVEX_CONSTRAINTS.includes(constraint.kind)))
    return false;
  const curvatures = new Curvatures();
  return density.terms.every(
    ({ indices, active, summand, inside }) =>
      [...indices, active].every(isData) && (curvatures.of(summand) & CONCAVE) > 0 && curvatures.isConvexSet(inside),
  );
}
