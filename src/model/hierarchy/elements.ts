/** Turns a statement's loops over rows into loops over the elements of a parameter that it names. */

import { Binding, isPrimitive, newIndex, type Value } from '../../ir/index.ts';
import { replacing } from '../algebra/inspect.ts';

/** A position as `offset + Σ stride × label`. A label is a loop's counter, or a group's number in the data. */
export interface Subscript {
  readonly offset: number;
  readonly strides: ReadonlyMap<Value, number>;
}

export function subscriptOf(position: Value): Subscript | undefined {
  const strides = new Map<Value, number>();
  let offset = 0;
  const take = (part: Value, stride: number): void => {
    const [first, second] = part.args;
    if (part.constant !== undefined) offset += stride * part.constant;
    else if (isPrimitive(part, 'mul') && second.constant !== undefined) take(first, stride * second.constant);
    else if (isPrimitive(part, 'add') || isPrimitive(part, 'sub')) {
      take(first, stride);
      take(second, isPrimitive(part, 'add') ? stride : -stride);
    } else strides.set(part, (strides.get(part) ?? 0) + stride);
  };
  take(position, 1);
  const isLabel = ({ node, binding }: Value): boolean => node.kind !== 'primitive' && binding === Binding.data;
  return [...strides.keys()].every(isLabel) ? { offset, strides } : undefined;
}

interface ElementLoops {
  /** One for each label, over all its values. */
  readonly indices: readonly Value[];
  /** The positions that they visit, in order. */
  readonly positions: readonly number[];
  /** Puts the new counters in the place of the labels. It gives nothing if the value also varies in another loop. */
  translate(value: Value): Value | undefined;
}

/** Nothing, unless the loops visit distinct elements of an array of this size. */
export function loopsOver({ offset, strides }: Subscript, size: number): ElementLoops | undefined {
  const labels = [...strides].sort(([, a], [, b]) => b - a);
  let positions = [offset];
  for (const [{ range }, stride] of labels) {
    const count = range.high - range.low + 1;
    if (!(positions.length * count <= size)) return undefined;
    positions = positions.flatMap((start) =>
      Array.from({ length: count }, (_, at) => start + stride * (range.low + at)),
    );
  }
  if (new Set(positions).size < positions.length || positions.some((at) => at < 0 || at >= size)) return undefined;

  const indices = labels.map(([{ range }]) => newIndex(range.low, range.high + 1));
  const replacements = labels.map(([label], order) => replacing(label, indices[order]));
  return {
    indices,
    positions,
    translate(value) {
      const translated = replacements.reduce((partly, replace) => replace(partly), value);
      return translated.freeIndices.every((index) => indices.includes(index)) ? translated : undefined;
    },
  };
}
