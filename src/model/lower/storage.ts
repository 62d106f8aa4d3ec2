/** Writes lazy tensors to arrays: where laziness would be wrong or slow, and where the data allow it at once. */

import {
  Binding,
  bool,
  currentBlock,
  dataTable,
  evaluate,
  forRange,
  i32,
  isCall,
  isPrimitive,
  kernel,
  localArray,
  type Memory,
  max,
  type NumberArray,
  operandsOf,
  type Program,
  REFERENCE_TARGET,
  Rewriter,
  type ScalarType,
  Store,
  schedule,
  slice,
  square,
  statementsOf,
  type Table,
  trace,
  type Value,
  variable,
  visitValues,
} from '../../ir/index.ts';
import { showCount } from '../../plain-values.ts';
import { elementCount } from '../../shapes.ts';
import { MODEL_LIMITS } from '../limits.ts';
import { flatten, fromElements, scalar, sizeOf, type Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { isSharedData, largestValue, probe, settle } from './known.ts';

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
    found ||= node.kind === 'snapshot' && context.mutable.has(node.store);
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

export const isPerLaneData = (memory: Memory): boolean => memory.kind === 'data' && memory.perLane;

/** Runs a program once in f64, and throws the fault that it meets. */
export function runNow(context: Context, program: Program): Map<Memory, NumberArray> {
  const { faults } = context.environment;
  const buffers = evaluate(program);
  const fault = buffers.get(faults.store)?.[0];
  if (fault) throw faults.errorFor(fault);
  return buffers;
}

export function tableOf(store: Store, buffers: ReadonlyMap<Memory, NumberArray>): Table {
  const contents = buffers.get(store) ?? [];
  return dataTable(store.type === 'real' ? Float64Array.from(contents) : Int32Array.from(contents));
}

/** Emits a copy of a tensor of constant shape to a buffer that the host can read. */
export function exportTensor(context: Context, source: Tensor): Store {
  const length = elementCount(source.dims.map((size) => size.constant ?? 0));
  checkElementCount(context, length);
  const store = new Store('state', probe(source).element.type, length);
  writeTensor(store, source);
  return store;
}

/** Staging handles only pure values, so an algorithm with loops is run here, once, when its inputs are data. */
export function onceIfData(context: Context, inputs: readonly Tensor[], compute: () => Tensor): Tensor {
  const isFixed = (input: Tensor): boolean => {
    const { element, indices } = probe(input);
    const isClosed = element.freeIndices.every((index) => indices.includes(index));
    return isSharedData(element) && isClosed && input.dims.every((size) => size.constant !== undefined);
  };
  if (context.mode === 'data' || context.active.constant !== 1 || !inputs.every(isFixed)) return compute();
  const changes = { mode: 'data', loops: [], copies: new Map(), survived: bool(true) } as const;
  const { block, result } = trace(() =>
    context.with(changes, () => {
      const computed = compute();
      const dims = computed.dims.map((size) => settleSize(context, size));
      return { dims, store: exportTensor(context, { ...computed, dims }) };
    }),
  );
  const buffers = runNow(context, schedule({ name: 'once', body: block }, REFERENCE_TARGET));
  return fromElements(result.dims, tableOf(result.store, buffers).at);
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
function settleSize(context: Context, size: Value): Value {
  if (!size.anchor || context.loops.length > 0) return freezeValue(context, settle(size));
  const { block } = slice(currentBlock(), [size]);
  const statements = statementsOf(block);
  const defined = new Set(statements.flatMap((statement) => ('result' in statement ? statement.result : [])));
  let isFixed = true;
  visitValues([size, ...statements.flatMap(operandsOf)], (value) => {
    const { node } = value;
    if (node.kind === 'load' && (node.memory.kind === 'symbol' || isPerLaneData(node.memory))) isFixed = false;
    if (value.anchor === value && !defined.has(value)) isFixed = false;
  });
  if (!isFixed) return size;
  const result = new Store('state', 'i32', 1);
  const computation = kernel('size', () => {
    const rewriter = new Rewriter();
    rewriter.block(block);
    result.set(0, rewriter.value(size));
  });
  return i32(runNow(context, schedule(computation, REFERENCE_TARGET)).get(result)?.[0] ?? 0);
}
