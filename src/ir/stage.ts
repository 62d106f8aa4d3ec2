/** Moves whatever depends on data alone out of a kernel, into tables that are filled once for each data set, in f64. */

import { byPrecision, notANumber, toI32 } from './elementary.ts';
import { foldCall } from './fold.ts';
import { isCall } from './function.ts';
import { Store, Table } from './memory.ts';
import { Rewriter } from './rewrite.ts';
import { isPrimitive } from './simplify.ts';
import { slice } from './slice.ts';
import { forRange, type Kernel, kernel, operandsOf, pin, statementsOf, visitValues } from './trace.ts';
import { Binding, i32, type Value } from './value.ts';

/** A kernel whose outputs become the contents of data tables. */
export interface Preparation {
  readonly kernel: Kernel;
  /** Whether it runs for each lane's data set, or once. */
  readonly perLane: boolean;
  readonly outputs: readonly { readonly store: Store; readonly table: Table }[];
}

interface StagedKernel {
  readonly kernel: Kernel;
  /** To be run in order, before the kernel. */
  readonly preparations: readonly Preparation[];
}

/** What stands for each staged value: a load from its table, or a constant. */
export type Lookups = Map<Value, Value>;

/**
 * Kernels that are staged with the same `earlier` compute a scalar of the data only once. The preparations of each must
 * then run before those of the next, and if lanes have data of their own, all must run on the same lanes' data.
 */
export function stage(source: Kernel, earlier: Lookups = new Map()): StagedKernel {
  const lookups: Lookups = new Map();
  const staged = stageWhere({ ...source, body: slice(source.body).block }, isWorthStaging, earlier, lookups);
  for (const [value, lookup] of lookups) if (value.freeIndices.length === 0) earlier.set(value, lookup);
  return staged;
}

function isWorthStaging(value: Value): boolean {
  if (!['primitive', 'call', 'reduce', 'element'].includes(value.node.kind)) return false;
  // Index arithmetic stays: it is cheap and exact, and its ranges are what proves loads safe.
  if (value.type === 'i32') return value.node.kind === 'reduce' || value.args[0].type === 'real';
  if (value.type === 'bool') return value.freeIndices.length === 0 || value.args.some((arg) => arg.type === 'real');
  const countsIterations = isPrimitive(value, 'convert') && value.args[0].node.kind === 'index';
  return value.type === 'real' && !countsIterations && !isThreshold(value);
}

const thresholds = new WeakMap<Value, boolean>();

/** Whether a real depends on the precision: staged, it would take its f64 value into an f32 kernel. */
function isThreshold(value: Value): boolean {
  if (value.type !== 'real') return false;
  const known =
    thresholds.get(value) ?? (isCall(value, byPrecision) || isCall(value, notANumber) || value.args.some(isThreshold));
  thresholds.set(value, known);
  return known;
}

const closedValues = new WeakMap<Value, boolean>();

/** Whether a value is made of constants alone, and so needs no table. */
function isClosed(value: Value): boolean {
  const { kind } = value.node;
  if (kind !== 'primitive' && kind !== 'call') return kind === 'constant';
  const known = closedValues.get(value) ?? value.args.every(isClosed);
  closedValues.set(value, known);
  return known;
}

const folding = (earlier: Lookups): Rewriter =>
  new Rewriter({
    concerns: (value) => value.constant === undefined,
    replace: (value) => earlier.get(value) ?? foldCall(value),
  });

const extent = ({ range }: Value): number => range.high - range.low + 1;
const entriesOf = (value: Value): number => value.freeIndices.reduce((size, index) => size * extent(index), 1);

/** A table may be as large as this, or as twice the largest data array. Beyond that, its value is recomputed. */
const ALWAYS_AFFORDABLE = 2 ** 14;

function stageWhere(
  source: Kernel,
  wanted: (value: Value) => boolean,
  earlier: Lookups,
  lookups: Lookups,
): StagedKernel {
  const roots = statementsOf(source.body).flatMap(operandsOf);
  let affordable = ALWAYS_AFFORDABLE;
  visitValues(roots, ({ node }) => {
    if (node.kind === 'load' && node.memory.kind === 'data') affordable = Math.max(affordable, 2 * node.memory.length);
  });
  const chosen: Value[] = [];
  const folder = folding(earlier);
  visitValues(roots, (value) => {
    const staged = value.binding !== Binding.run && wanted(value) && entriesOf(value) <= affordable;
    if (!staged) return true;
    const folded = isClosed(value) ? folder.value(value) : value;
    const known = folded.constant === undefined ? earlier.get(value) : folded;
    if (known) lookups.set(value, known);
    else chosen.push(value);
    return false;
  });
  chosen.push(...sumsWithin(chosen, earlier));
  if (chosen.length + lookups.size === 0) return { kernel: source, preparations: [] };

  const preparations = [Binding.data, Binding.dataset].flatMap((binding) => {
    const values = chosen.filter((value) => value.binding === binding);
    return values.length > 0 ? prepare(values, binding === Binding.dataset, earlier, lookups) : [];
  });
  const rewriter = new Rewriter({
    concerns: (value) => value.constant === undefined,
    replace(value, rewrite) {
      const lookup = lookups.get(value);
      return lookup && rewrite(lookup);
    },
  });
  return { kernel: kernel(source.name, () => rewriter.block(source.body)), preparations };
}

/** Sums over each lane's data are kept as well, so that a later kernel's preparation need not load those data again. */
function sumsWithin(values: readonly Value[], earlier: Lookups): Value[] {
  const sums: Value[] = [];
  visitValues(values, (value) => {
    if (value.binding !== Binding.dataset || earlier.has(value)) return false;
    const isScalarSum = value.node.kind === 'reduce' && value.freeIndices.length === 0;
    if (isScalarSum && isWorthStaging(value) && !values.includes(value)) sums.push(value);
    return true;
  });
  return sums;
}

/** Lays the values out in tables, notes in `lookups` how each is found there, and builds the kernels that fill them. */
function prepare(values: readonly Value[], perLane: boolean, earlier: Lookups, lookups: Lookups): Preparation[] {
  const writes: { value: Value; store: Store; position: Value }[] = [];
  const outputs = (['real', 'i32'] as const).flatMap((type) => {
    const members = values.filter((value) => (value.type === 'real') === (type === 'real'));
    const length = members.reduce((sum, value) => sum + entriesOf(value), 0);
    const [store, table] = [new Store('state', type, length), new Table('data', type, length, { perLane })];
    let start = 0;
    for (const value of members) {
      const place = (offset: Value, index: Value): Value => offset.mul(extent(index)).add(index.sub(index.range.low));
      const position = outerFirst(value).reduce(place, i32(0)).add(start);
      start += entriesOf(value);
      lookups.set(value, value.type === 'bool' ? table.at(position).ne(0) : table.at(position));
      writes.push({ value, store, position });
    }
    return length > 0 ? [{ store, table }] : [];
  });

  const stored = new Set<Value>();
  const filler = kernel('prepare', () => {
    const nests = new Map<string, typeof writes>();
    for (const write of writes) {
      const key = String(outerFirst(write.value).map((index) => index.id));
      if (!nests.get(key)?.push(write)) nests.set(key, [write]);
    }
    for (const nest of nests.values()) {
      const rewriter = folding(earlier);
      const fill = ([index, ...inner]: Value[]): void => {
        if (index) {
          const { low, high } = index.range;
          forRange(low, high + 1, (counter) => rewriter.withIndex(index, counter, () => fill(inner)));
          return;
        }
        const copies = nest.map(({ value }) => rewriter.value(value));
        pin(...copies);
        for (const [at, { store, position }] of nest.entries()) {
          store.set(rewriter.value(position), store.type === 'i32' ? toI32(copies[at]) : copies[at]);
        }
        for (const copy of copies) stored.add(copy);
      };
      fill(outerFirst(nest[0].value));
    }
  });
  // A column mean inside a table over rows and columns gets a table of its own, or it would be summed for every row.
  const isRepeatedSum = (value: Value): boolean =>
    value.node.kind === 'reduce' && value.freeIndices.length > 0 && !stored.has(value);
  const staged = stageWhere(filler, isRepeatedSum, earlier, new Map());
  return [...staged.preparations, { kernel: staged.kernel, perLane, outputs }];
}

const outerFirst = (value: Value): Value[] => value.freeIndices.toSorted((a, b) => a.id - b.id);
