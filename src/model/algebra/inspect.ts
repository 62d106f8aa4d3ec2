/** Questions about expressions and loops that the rest of the algebra asks. */

import {
  Binding,
  bool,
  byPrecision,
  isCall,
  isOrdinary,
  isPrimitive,
  type Reduction,
  Rewriter,
  reduce,
  same,
  type Value,
  visitValues,
} from '../../ir/index.ts';

export type Predicate = (value: Value) => boolean;

/** Some loops, outermost first, and the condition under which a trip counts. */
export interface Domain {
  readonly indices: readonly Value[];
  readonly active: Value;
}

export const isData: Predicate = (value) => value.binding !== Binding.run;

export const variesWith = (value: Value, indices: readonly Value[]): boolean =>
  value.freeIndices.some((index) => indices.includes(index));

export const isReduction = ({ node }: Value, reduction: Reduction): boolean =>
  node.kind === 'reduce' && node.reduction === reduction;

export const isComparison: Predicate = (value) => isPrimitive(value, 'lt') || isPrimitive(value, 'le');

/** Either half of `isOrdinary`. It holds for any real number, and fails only by overflow. */
export function isFinitenessCheck(condition: Value): boolean {
  const [checked] = isPrimitive(condition, 'lt') ? condition.args[0].args : condition.args;
  return checked?.type === 'real' && conjunctsOf(isOrdinary(checked)).some((half) => isSameCheck(half, condition));
}

/** A threshold that depends on the precision is made anew each time, so it is compared by its constants. */
const isSameCheck = (half: Value, condition: Value): boolean =>
  half === condition ||
  (isPrimitive(half, 'lt') &&
    half.args[0] === condition.args[0] &&
    isCall(condition.args[1], byPrecision) &&
    half.args[1].args.every((threshold, order) => same(threshold, condition.args[1].args[order])));

export const reduceOver = (reduction: Reduction, indices: readonly Value[], body: Value): Value =>
  indices.reduceRight((inner, index) => reduce(reduction, index, inner), body);

/** The most trips that the loops can make together. */
export const mostTrips = (indices: readonly Value[]): number =>
  indices.reduce((trips, { range }) => trips * (range.high - range.low + 1), 1);

/** The outermost parts of the roots that are `wanted`, looking only inside those that `matter`. */
export function partsOf(roots: readonly Value[], matter: Predicate, wanted: Predicate): Value[] {
  const found: Value[] = [];
  visitValues(roots, (value) => {
    if (!matter(value)) return false;
    if (!wanted(value)) return true;
    found.push(value);
    return false;
  });
  return found;
}

export function sizeOf(roots: readonly Value[]): number {
  const seen = new Set<Value>();
  visitValues(roots, () => true, seen);
  return seen.size;
}

/** A function that copies expressions with one part replaced. */
export function replacing(part: Value, replacement: Value): (value: Value) => Value {
  return new Rewriter({
    // An expression is younger than its parts.
    concerns: (value) => value.id >= part.id && value.constant === undefined,
    replace: (value) => (value === part ? replacement : undefined),
  }).value;
}

export function conjunctsOf(condition: Value): Value[] {
  const isLeaf: Predicate = (value) => !isPrimitive(value, 'and') && value.constant !== 1;
  return partsOf([condition], () => true, isLeaf);
}

export const ONCE: Domain = { indices: [], active: bool(true) };
