/** Reductions as pure values, so that a sum over data can be differentiated, rearranged and hoisted like any other. */

import { max, select } from './elementary.ts';
import { isPrimitive } from './simplify.ts';
import { newIndex } from './trace.ts';
import { constant, intern, type Operand, type Reduction, type Value } from './value.ts';

/** What a reduction gives over an empty range. */
export function identityOf(reduction: Reduction, body: Value): Value {
  const largest = body.type === 'real' ? Infinity : 2 ** 31 - 1;
  return constant(body.type, { add: 0, and: 1, min: largest, max: -largest }[reduction]);
}

/** Reduces `body` over every value of `index`, which comes from `newIndex`. */
export function reduce(reduction: Reduction, index: Value, body: Value): Value {
  const [from, to] = index.args;
  const iterations = max(to.sub(from), 0);
  if (iterations.constant === 0) return identityOf(reduction, body);
  if (!body.freeIndices.includes(index)) {
    return reduction === 'add' ? body.mul(iterations) : select(iterations.gt(0), body, identityOf(reduction, body));
  }
  // Taken apart, the conditions on data alone are checked once, and those on parameters alone leave the loop.
  if (reduction === 'and' && isPrimitive(body, 'and')) {
    return reduce('and', index, body.args[0]).and(reduce('and', index, body.args[1]));
  }
  return intern(body.type, { kind: 'reduce', reduction }, [index, body]);
}

/** The indices are listed outermost first. */
export function reduceOver(reduction: Reduction, indices: readonly Value[], body: Value): Value {
  return indices.reduceRight((inner, index) => reduce(reduction, index, inner), body);
}

type Reducer = (from: Operand, to: Operand, body: (index: Value) => Value) => Value;

function reducer(reduction: Reduction): Reducer {
  return (from, to, body) => {
    const index = newIndex(from, to);
    return reduce(reduction, index, body(index));
  };
}

/** Each runs from `from` up to, but not including, `to`. The body must emit no statements. */
export const sumOver: Reducer = reducer('add');
export const minOver: Reducer = reducer('min');
export const maxOver: Reducer = reducer('max');
export const allOver: Reducer = reducer('and');
