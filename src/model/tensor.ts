/** Lazy tensors: a shape, and a pure expression for the element at any position. */

import { coerce, type Elements, i32, type Operand, real, select, type Value } from '../ir/index.ts';
import type { Matrix, Vector } from '../ir/linear-algebra.ts';

export interface Tensor {
  /** Usually constants, but a size may vary with a loop counter. A scalar has none. */
  readonly dims: readonly Value[];
  /** Positions count from 0. This emits no statements. */
  at(...position: Value[]): Value;
  /** What each innermost vector or matrix is known to be, which spares checking it. */
  readonly structure?: 'simplex' | 'ordered' | 'symmetric';
}

/** Elements are remembered, so that asking twice gives the same sum rather than two equal ones. */
export function tensor(dims: readonly Operand[], element: (...position: Value[]) => Value): Tensor {
  const known = new Map<string, Value>();
  return {
    dims: dims.map((size) => coerce(size, 'i32')),
    at(...position) {
      const key = position.map((each) => each.constant ?? `#${each.id}`).join();
      const value = known.get(key) ?? element(...position);
      known.set(key, value);
      return value;
    },
  };
}

export const filled = (dims: readonly Operand[], value: Value): Tensor => ({
  dims: dims.map((size) => coerce(size, 'i32')),
  at: () => value,
});

export const scalar = (value: Value): Tensor => filled([], value);

export const sizeOf = (dims: readonly Value[]): Value => dims.reduce((size, each) => size.mul(each), i32(1));

export function flatten(position: readonly Value[], dims: readonly Value[]): Value {
  return position.reduce((offset, each, axis) => offset.mul(dims[axis]).add(each), i32(0));
}

function unflatten(offset: Operand, dims: readonly Value[]): Value[] {
  return dims.map((size, axis) => {
    const stride = sizeOf(dims.slice(axis + 1));
    const blocks = coerce(offset, 'i32').div(stride.constant === 0 ? 1 : stride);
    return axis === 0 || size.constant === 0 ? blocks : blocks.rem(size);
  });
}

/** Elements in row-major order, as a tensor. */
export function fromElements(dims: readonly Operand[], elements: Elements): Tensor {
  const sizes = dims.map((size) => coerce(size, 'i32'));
  return { dims: sizes, at: (...position) => elements(flatten(position, sizes)) };
}

export function toElements({ dims, at }: Tensor): Elements {
  return (offset) => at(...unflatten(offset, dims));
}

/** Up to this many elements are written out, so that each is computed once and stays a pure value. */
const MAX_LISTED = 16;

export function listed(source: Tensor): Value[] | undefined {
  const size = sizeOf(source.dims).constant ?? Infinity;
  return size <= MAX_LISTED ? Array.from({ length: size }, (_, at) => toElements(source)(at)) : undefined;
}

export function mapTensor(source: Tensor, change: (element: Value) => Value): Tensor {
  if (source.dims.length === 0) return scalar(change(source.at()));
  return tensor(source.dims, (...position) => change(source.at(...position)));
}

export function asReals(source: Tensor): Tensor {
  return { ...source, at: (...position) => coerce(source.at(...position), 'real') };
}

/** The element at a position, where a scalar stands for every element. */
export const broadcastAt = (source: Tensor, position: readonly Value[]): Value =>
  source.dims.length === 0 ? source.at() : source.at(...position);

/** What is left when the first indices are fixed. */
export function subtensor(source: Tensor, ...fixed: Value[]): Tensor {
  return { ...source, dims: source.dims.slice(fixed.length), at: (...rest) => source.at(...fixed, ...rest) };
}

export const transposed = (source: Tensor): Tensor => ({
  dims: source.dims.toReversed(),
  at: (...position) => source.at(...position.toReversed()),
});

/** Like `select`, but builds only the arm that a constant condition picks. */
export function lazySelect(condition: Value, whenTrue: () => Value, whenFalse: () => Value): Value {
  if (condition.constant !== undefined) return condition.constant ? whenTrue() : whenFalse();
  return select(condition, whenTrue(), whenFalse());
}

export function selectTensor(condition: Value, whenTrue: Tensor, whenFalse: Tensor): Tensor {
  if (whenTrue === whenFalse) return whenTrue;
  const dims = whenTrue.dims.map((size, axis) => select(condition, size, whenFalse.dims[axis]));
  if (dims.length === 0) return scalar(select(condition, whenTrue.at(), whenFalse.at()));
  return tensor(dims, (...position) => select(condition, whenTrue.at(...position), whenFalse.at(...position)));
}

/** Tensors of one shape, along a new first axis. */
export function stacked(items: readonly Tensor[]): Tensor {
  return tensor([items.length, ...(items[0]?.dims ?? [])], (which, ...rest) => {
    const search = (from: number, to: number): Value => {
      if (to - from <= 1) return items[from]?.at(...rest) ?? real(0);
      const middle = (from + to) >> 1;
      return lazySelect(
        which.lt(middle),
        () => search(from, middle),
        () => search(middle, to),
      );
    };
    return search(0, items.length);
  });
}

export const fromVector = ({ size, at }: Vector): Tensor => tensor([size], (position) => at(position));

export const fromMatrix = ({ rows, columns, at }: Matrix): Tensor => tensor([rows, columns], at);
