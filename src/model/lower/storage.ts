/** Writes lazy tensors to arrays: where laziness would be wrong or slow. */

import {
  Binding,
  currentBlock,
  forRange,
  i32,
  isCall,
  isPrimitive,
  localArray,
  max,
  type ScalarType,
  type Store,
  square,
  type Value,
  variable,
  visitValues,
  withoutState,
} from '../../ir/index.ts';
import { showCount } from '../../plain-values.ts';
import { elementCount } from '../../shapes.ts';
import { MODEL_LIMITS } from '../limits.ts';
import { flatten, fromElements, scalar, sizeOf, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { fixedNumbers, isSharedData, largestValue, probe } from './known.ts';

/** Room for an array whose size only a running kernel knows, if no data variable is larger. */
const MIN_GUESSED_CAPACITY = 1024;
/** An element of more operations than this costs more than an exponential. */
const MANY_OPERATIONS = 24;

/** The scheduler runs out of stack at about five times this. */
const DEEPEST_EXPRESSION = 200;

export function forEachPosition(
  [size, ...inner]: readonly Value[],
  body: (position: Value[]) => void,
  loop = (count: Value, iteration: (index: Value) => void): void => forRange(0, count, iteration),
): void {
  if (size) loop(size, (index) => forEachPosition(inner, (rest) => body([index, ...rest]), loop));
  else body([]);
}

/** The axes that sums vary along go outermost, so that a column's mean is not found again for every row. */
export function writeTensor(store: Store, source: Tensor): void {
  const { dims } = source;
  const { element, indices } = probe(source);
  const sums = dims.map(() => 0);
  visitValues([element], ({ node, freeIndices, hasReduction }) => {
    for (const [axis, index] of indices.entries())
      sums[axis] += Number(node.kind === 'reduce' && freeIndices.includes(index));
    return hasReduction;
  });
  const order = [...dims.keys()].sort((a, b) => sums[b] - sums[a]);
  forEachPosition(
    order.map((axis) => dims[axis]),
    (counters) => {
      const position = dims.map((_, axis) => counters[order.indexOf(axis)]);
      store.set(flatten(position, dims), source.at(...position));
    },
  );
}

export function readTensor(store: Store, dims: readonly Value[]): Tensor {
  return dims.length === 0 ? scalar(store.get()) : fromElements(dims, store.snapshot());
}

export function checkElementCount(context: Context, count: number): void {
  const limit = context.mode === 'data' ? MODEL_LIMITS.dataElements : MODEL_LIMITS.laneElements;
  if (count <= limit) return;
  throw context.error('limit', `This needs ${showCount(count)} elements, and the limit is ${showCount(limit)}.`);
}

/** A local array with room for this shape on every iteration. */
export function allocate(context: Context, dims: readonly Value[], type: ScalarType = 'real'): Store {
  const needed = elementCount(dims.map((size) => Math.max(largestValue(size), 0)));
  const guess = Math.max(context.environment.largestData, MIN_GUESSED_CAPACITY);
  if (needed <= guess || dims.every(isSharedData)) {
    checkElementCount(context, needed);
    return localArray(needed, type);
  }
  const cause = `A size that is computed as the model runs can be at most ${showCount(guess)} here.`;
  context.require(sizeOf(dims).le(guess), { code: 'limit', cause });
  return localArray(guess, type);
}

export function copyToStore(context: Context, source: Tensor): Store {
  const store = allocate(context, source.dims, probe(source).element.type);
  writeTensor(store, source);
  return store;
}

function copyOf(context: Context, source: Tensor): Tensor {
  return { ...source, ...readTensor(copyToStore(context, source), source.dims) };
}

function isVolatile(context: Context, root: Value): boolean {
  if (context.mutable.size === 0 || context.pureIndices.length > 0) return false;
  let found = false;
  visitValues([root], ({ node, anchor }) => {
    found ||= node.kind === 'snapshot' && context.mutable.has(context.environment.shadows.originalOf(node.store));
    return !found && anchor !== undefined;
  });
  return found;
}

/** The value as it is now, safe from later assignments to the arrays that it reads. */
export const freezeValue = (context: Context, value: Value): Value =>
  isVolatile(context, value) ? variable(value).get() : value;

export function freeze(context: Context, source: Tensor): Tensor {
  if (context.mutable.size === 0 || !isVolatile(context, probe(source).element)) return source;
  return copyOf(context, { ...source, dims: source.dims.map((size) => freezeValue(context, size)) });
}

const depths = new WeakMap<Value, number>();

/** A call counts for several steps, since it is expanded into them. */
function depthOf(value: Value): number {
  const depth = depths.get(value) ?? Math.max(0, ...value.args.map(depthOf)) + (value.node.kind === 'call' ? 4 : 1);
  depths.set(value, depth);
  return depth;
}

/** Passes over expressions are recursive, so a long chain of assignments is cut by storing a link of it. */
export function keepShallow(context: Context, source: Tensor): Tensor {
  if (context.pureIndices.length > 0 || depthOf(probe(source).element) <= DEEPEST_EXPRESSION) return source;
  return copyOf(context, source);
}

/**
 * For a tensor whose elements are each about to be used `uses` times: a copy in an array, if they are costly. One sum
 * of products counts as costly only for `'sums'`, since exact updates need to see a linear predictor whole.
 */
export function reuse(context: Context, source: Tensor, uses: number, also?: 'sums'): Tensor {
  const known = context.copies.get(source);
  if (known || uses < 2 || source.dims.length === 0) return known ?? source;
  const { element, indices } = probe(source);
  if (context.pureIndices.some((index) => element.freeIndices.includes(index))) return source;
  let operations = 0;
  visitValues([element], (part) => {
    // Outside transformed data, what depends on data alone is staged into a table.
    if (part.binding !== Binding.run && context.mode !== 'data') return false;
    if (!indices.some((index) => part.freeIndices.includes(index))) return false;
    const isSum = part.node.kind === 'reduce' && also === 'sums';
    const isCostly = isSum || (part.node.kind === 'call' && !isCall(part, square));
    operations += isCostly ? Infinity : Number(isPrimitive(part, 'select'));
    return true;
  });
  if (operations <= MANY_OPERATIONS) return source;
  const copy = copyOf(context, source);
  context.copies.set(source, copy);
  return copy;
}

/** A size as a constant where the data fix it. `what` starts the message if it is negative. */
export function checkedSize(context: Context, given: Value, what: string): Value {
  const size = settleSize(context, given);
  context.require(size.ge(0), {
    cause: `${what} is negative.`,
    detail: (show) => `${what} is ${show(size)}, but it cannot be negative.`,
  });
  return max(size, 0);
}

/** Like `settle`, but also for a size that earlier statements computed from the data. */
export function settleSize(context: Context, size: Value): Value {
  if (!size.anchor || context.loops.length > 0) return freezeValue(context, context.settle(size));
  const [known] = fixedNumbers(withoutState(context.environment.shadows.alongside(currentBlock())), [size]);
  return known === undefined ? size : i32(known);
}
