/** Questions about expressions and loops that the rest of the algebra asks. */

import {
  Binding,
  forRange,
  isPrimitive,
  newIndex,
  type Reduction,
  Rewriter,
  substitute,
  type Value,
  visitValues,
} from '../../ir/index.ts';

export type Predicate = (value: Value) => boolean;

/** Some loops, outermost first, and the condition under which an iteration counts. */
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

/** The most iterations that the loops can make together. */
export const maxIterations = (indices: readonly Value[]): number =>
  indices.reduce((iterations, { range }) => iterations * (range.high - range.low + 1), 1);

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

export function nodeCount(roots: readonly Value[]): number {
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

/** Emits nested loops. In `body`, the rewriter puts their counters in the place of the indices. */
export function forEachIteration(rewriter: Rewriter, [index, ...inner]: readonly Value[], body: () => void): void {
  if (!index) {
    body();
    return;
  }
  const [from, to] = index.args.map(rewriter.value);
  forRange(from, to, (counter) => rewriter.withIndex(index, counter, () => forEachIteration(rewriter, inner, body)));
}

/** The index and the body of a reduction, with an index that no loop around it can share. */
export function openedSum({ args: [index, body] }: Value): [Value, Value] {
  const own = newIndex(index.args[0], index.args[1]);
  return [own, substitute(body, index, own)];
}

/** The conditions that must all hold, from left to right. */
export function conjunctsOf(condition: Value): Value[] {
  const isLeaf: Predicate = (value) => !isPrimitive(value, 'and') && value.constant !== 1;
  return partsOf([condition], () => true, isLeaf).reverse();
}
