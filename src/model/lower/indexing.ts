/** Reads and replaces the part of a tensor that indices select. */

import { allOf, coerce, i32, max, type Store, type Value } from '../../ir/index.ts';
import { flatten, fromElements, lazySelect, listed, scalar, stacked, type Tensor, tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { copyToStore, forEachPosition, readTensor } from './storage.ts';

/** What is selected along one axis. Positions count from 0. */
export type Axis =
  | { readonly kind: 'single'; readonly position: Value }
  | { readonly kind: 'range'; readonly start: Value; readonly size: Value }
  | { readonly kind: 'multiple'; readonly size: Value; position(at: Value): Value };

/** One entry for each axis of the tensor. */
export type Selection = readonly Axis[];

export const wholeAxis = (size: Value): Axis => ({ kind: 'range', start: i32(0), size });

function requireIndex(context: Context, index: Value, size: Value, name: string, over: Value[] = []): void {
  const complaint = {
    cause: `An index of ${name} is out of range.`,
    detail: (show: (value: Value) => string) =>
      `The index ${show(index)} of ${name} is out of range: it must be between 1 and ${show(size)}.`,
  };
  context.require(index.ge(1).and(index.le(size)), complaint, over);
}

/** The three functions below take Stan's indices, which count from 1, and check them against `size`. */
export function singleAxis(context: Context, index: Value, size: Value, name: string): Axis {
  const settled = context.settle(index);
  requireIndex(context, settled, size, name);
  return { kind: 'single', position: settled.sub(1) };
}

export function rangeAxis(context: Context, first: Value, count: Value, size: Value, name: string): Axis {
  const [start, length] = [context.settle(first), max(context.settle(count), 0)];
  context.under(length.gt(0), () => {
    for (const end of [start, start.add(length).sub(1)]) requireIndex(context, end, size, name);
  });
  return { kind: 'range', start: start.sub(1), size: length };
}

export function multipleAxis(context: Context, indices: Tensor, size: Value, name: string): Axis {
  const over = context.environment.traversals.over(indices.dims);
  requireIndex(context, indices.at(...over), size, name, over);
  return { kind: 'multiple', size: indices.dims[0], position: (at) => indices.at(at).sub(1) };
}

function positionAlong(axis: Axis, at: Value): Value {
  if (axis.kind === 'single') return axis.position;
  return axis.kind === 'range' ? axis.start.add(at) : axis.position(at);
}

/** Selects again within a selection: `inner` applies to the first axes that it left open. */
export function narrow(outer: Selection, inner: readonly Axis[]): Selection {
  let next = 0;
  return outer.map((axis): Axis => {
    const within = axis.kind === 'single' ? undefined : inner[next++];
    if (!within) return axis;
    if (within.kind === 'single') return { kind: 'single', position: positionAlong(axis, within.position) };
    if (within.kind === 'range' && axis.kind === 'range') return { ...within, start: axis.start.add(within.start) };
    return { kind: 'multiple', size: within.size, position: (at) => positionAlong(axis, positionAlong(within, at)) };
  });
}

export const dimsOf = (selection: Selection): Value[] =>
  selection.flatMap((axis) => (axis.kind === 'single' ? [] : axis.size));

/** Where an element of the selection lies in the whole. */
function positionIn(selection: Selection, within: readonly Value[]): Value[] {
  let next = 0;
  return selection.map((axis) => (axis.kind === 'single' ? axis.position : positionAlong(axis, within[next++])));
}

export function selected(source: Tensor, selection: Selection): Tensor {
  const dims = dimsOf(selection);
  if (dims.length === 0) return scalar(source.at(...positionIn(selection, [])));
  const innerRank = source.structure === 'symmetric' ? 2 : 1;
  const keepsStructure = selection
    .slice(-innerRank)
    .every((axis, at) => axis.kind === 'range' && axis.size === source.dims.at(at - innerRank));
  return {
    dims,
    at: (...within) => source.at(...positionIn(selection, within)),
    structure: keepsStructure ? source.structure : undefined,
  };
}

export function writeSelection(store: Store, dims: readonly Value[], selection: Selection, value: Tensor): void {
  forEachPosition(dimsOf(selection), (within) =>
    store.set(flatten(positionIn(selection, within), dims), value.at(...within)),
  );
}

/** Written out, a small tensor no longer refers to what its elements replaced. */
function writtenOut(source: Tensor): Tensor {
  const elements = listed(source);
  if (!elements?.length) return source;
  const { at } = stacked(elements.map(scalar));
  return fromElements(source.dims, (position) => at(coerce(position, 'i32')));
}

/** A tensor like `old`, with `value` in the place of the selection. */
export function replaced(context: Context, old: Tensor, selection: Selection, value: Tensor): Tensor {
  // Finding which of many indices names a position would take a search for each element.
  if (selection.some((axis) => axis.kind === 'multiple')) {
    const store = copyToStore(context, old);
    writeSelection(store, old.dims, selection, value);
    return readTensor(store, old.dims);
  }
  const result = tensor(old.dims, (...position) => {
    const within: Value[] = [];
    const matches = selection.flatMap((axis, at) => {
      if (axis.kind !== 'range') return position[at].eq(positionAlong(axis, position[at]));
      const offset = position[at].sub(axis.start);
      within.push(offset);
      return axis.size === old.dims[at] ? [] : [offset.ge(0), offset.lt(axis.size)];
    });
    return lazySelect(
      allOf(matches),
      () => value.at(...within),
      () => old.at(...position),
    );
  });
  const isFixed = selection.every((axis) => axis.kind === 'single' && axis.position.constant !== undefined);
  return isFixed ? writtenOut(result) : result;
}
