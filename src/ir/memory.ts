/** Arrays that kernels use. A position outside an array is moved to its nearest end; callers flag it if it matters. */

import type { Interval } from './interval.ts';
import type { ScalarType } from './primitives.ts';
import { ANY_INTEGER } from './range.ts';
import { emit, forRange } from './trace.ts';
import { coerce, freshId, intern, type Operand, type Users, Value } from './value.ts';

export type NumberArray = Float64Array | Float32Array | Int32Array | Uint32Array;

/** An array as a pure function of the position, which counts from 0. */
export type Elements = (position: Operand) => Value;

interface TableOptions {
  readonly perLane?: boolean;
  readonly range?: Interval;
  readonly contents?: NumberArray;
}

/**
 * An array that a kernel only reads.
 * - `data` is fixed for a data set, so whatever depends on it alone is computed once, in f64.
 * - `input` is written by the host between dispatches.
 * - `symbol` is a placeholder, such as a parameter, that a rewrite replaces before the kernel is scheduled.
 */
export class Table {
  readonly id: number = freshId();
  /** Whether each lane has its own copy, of `length` elements. */
  readonly perLane: boolean;
  readonly range: Interval;
  /** Data carries its numbers. Those of a per-lane table have the lane fastest. */
  contents: NumberArray | undefined;
  users: Users;

  constructor(
    readonly kind: 'data' | 'input' | 'symbol',
    readonly type: ScalarType,
    readonly length: number,
    options: TableOptions = {},
  ) {
    this.perLane = options.perLane ?? false;
    this.range = options.range ?? ANY_INTEGER;
    this.contents = options.contents;
  }

  readonly at: Elements = (position) => load(this, [coerce(position, 'i32')]);
}

/**
 * An array of one lane, which a kernel reads and writes.
 * - `state` lives in a buffer: it starts as zeros, outlasts the dispatch, and the host can read and write it.
 * - `local` lasts for one dispatch, and must be written before it is read.
 */
export class Store {
  readonly id: number = freshId();
  readonly perLane: boolean = true;
  readonly range: Interval = ANY_INTEGER;

  constructor(
    readonly kind: 'state' | 'local',
    readonly type: ScalarType,
    readonly length: number,
  ) {}

  /** The element as it is at this point of the kernel. */
  get(position: Operand = 0): Value {
    const result = new Value(this.type, { kind: 'read' });
    emit({ kind: 'read', result, store: this, position: coerce(position, 'i32') });
    return result;
  }

  set(position: Operand, value: Operand): void {
    emit({ kind: 'write', store: this, position: coerce(position, 'i32'), value: coerce(value, this.type) });
  }

  add(position: Operand, amount: Operand): void {
    this.set(position, this.get(position).add(amount));
  }

  /**
   * The present contents as pure values, which can be shared, hoisted and used in reductions. Nothing is copied, so
   * whatever is built from them must be used or `pin`ned before the next write; the scheduler checks that.
   */
  snapshot(): Elements {
    const result = new Value('bool', { kind: 'snapshot', store: this });
    emit({ kind: 'snapshot', result, store: this });
    return (position) => load(this, [coerce(position, 'i32'), result]);
  }
}

export type Memory = Table | Store;

export function load(memory: Memory, args: readonly Value[]): Value {
  const owner = memory instanceof Table ? memory : undefined;
  return intern(memory.type, { kind: 'load', memory }, args, owner);
}

/** Data that all lanes share. */
export function dataTable(contents: Float64Array | Int32Array): Table {
  if (contents instanceof Float64Array) return new Table('data', 'real', contents.length, { contents });
  let low = contents[0] ?? 0;
  let high = low;
  for (const element of contents) {
    if (element < low) low = element;
    if (element > high) high = element;
  }
  return new Table('data', 'i32', contents.length, { contents, range: { low, high } });
}

export const localArray = (length: number, type: ScalarType = 'real'): Store => new Store('local', type, length);

export function copyStore(from: Store, to: Store): void {
  if (from !== to) forRange(0, from.length, (position) => to.set(position, from.get(position)));
}

/** A mutable scalar: the only kind of store that may hold a bool. */
export interface Variable {
  readonly store: Store;
  get(): Value;
  set(value: Operand): void;
  add(amount: Operand): void;
}

/** A plain number makes a real variable. */
export function variable(initial: Operand): Variable {
  const store = localArray(1, typeof initial === 'number' ? 'real' : initial.type);
  store.set(0, initial);
  return { store, get: () => store.get(0), set: (value) => store.set(0, value), add: (amount) => store.add(0, amount) };
}

/** Lets a list of values be indexed by a value. It costs nothing if every position turns out to be constant. */
export function tabulate(values: readonly Value[]): Elements {
  const store = localArray(values.length, values[0]?.type);
  for (const [position, value] of values.entries()) store.set(position, value);
  const stored = store.snapshot();
  return (position) => values[coerce(position, 'i32').constant ?? -1] ?? stored(position);
}
