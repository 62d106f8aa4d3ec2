/** Rewrites a block into the form that the reverse sweep relies on. */

import { unrollReductions } from '../expand.ts';
import { type Store, variable } from '../memory.ts';
import { reduce } from '../reduce.ts';
import { Rewriter } from '../rewrite.ts';
import {
  type Block,
  newIndex,
  operandsOf,
  rangeKey,
  type Statement,
  statementsOf,
  trace,
  visitValues,
} from '../trace.ts';
import { unrollsFew } from '../unroll.ts';
import { Binding, bool, type Reduction, type Value } from '../value.ts';
import { isWhileDifferentiating } from './markers.ts';

/** The reads and snapshots whose store is written again after them, be it by a later iteration of a loop. */
export function overwrittenIn(block: Block): Set<Value> {
  const overwritten = new Set<Value>();
  const writtenLater = new Set<Store>();
  const visit = (statement: Statement): void => {
    const inner = statementsOf([statement]);
    if (statement.kind === 'if') {
      [...statement.whenTrue, ...statement.whenFalse].reverse().forEach(visit);
      return;
    }
    for (const each of inner) if (each.kind === 'write') writtenLater.add(each.store);
    for (const each of inner) if ('result' in each && writtenLater.has(each.store)) overwritten.add(each.result);
  };
  block.toReversed().forEach(visit);
  return overwritten;
}

/**
 * Copies a block, and values that follow it, so that
 * - a snapshot that is later overwritten serves only reductions, each written at once to a variable of its own;
 * - equal reductions are one value, and short ones are written out, so that their loads have constant positions;
 * - nothing is pinned, and `whileDifferentiating` holds.
 */
export function settle(block: Block, results: readonly Value[]): { block: Block; results: Value[] } {
  const { tainted, perishable } = perishableIn(block, results);
  const counters = new Map<string, Value[]>();
  const copyReduction = (reduction: Reduction, { args: [index, body], freeIndices }: Value): Value => {
    const bounds = index.args.map(rewriter.value);
    const taken = freeIndices.map(rewriter.value);
    const pool = counters.get(rangeKey(bounds)) ?? [];
    const counter = pool.find((each) => !taken.includes(each)) ?? newIndex(bounds[0], bounds[1]);
    if (!pool.includes(counter)) counters.set(rangeKey(bounds), [...pool, counter]);
    return rewriter.withIndex(index, counter, () => reduce(reduction, counter, rewriter.value(body)));
  };
  const rewriter: Rewriter = new Rewriter({
    concerns: (value) => value.hasReduction || isWhileDifferentiating(value),
    replace(value, rewrite) {
      const { node, args } = value;
      if (isWhileDifferentiating(value)) return bool(true);
      if (node.kind === 'reduce') {
        const copy = copyReduction(node.reduction, value);
        if (perishable.has(value)) return variable(copy).get();
        return tainted.has(value) ? copy : unrolledIfShort(copy);
      }
      const snapshot = perishable.has(value) ? args[1].node : undefined;
      return snapshot?.kind === 'snapshot' ? snapshot.store.get(rewrite(args[0])) : undefined;
    },
  });
  const copy = trace(() => {
    rewriter.block(repinned(block, earliestPlaces(block, perishable)));
    return results.map(rewriter.value);
  });
  return { block: repinned(copy.block, new Map()), results: copy.result };
}

/** A reduction of data alone is left for staging, and most that are done only once are left to the scheduler. */
function unrolledIfShort(value: Value): Value {
  if (value.node.kind !== 'reduce' || value.binding !== Binding.run) return value;
  return unrollReductions([value], unrollsFew)?.[0] ?? value;
}

/** Follows each load through a snapshot that is later overwritten, up to the first value outside all reductions. */
function perishableIn(block: Block, results: readonly Value[]): { tainted: Set<Value>; perishable: Set<Value> } {
  const overwritten = overwrittenIn(block);
  const values: Value[] = [];
  visitValues([...results, ...statementsOf(block).flatMap(operandsOf)], (value) => values.push(value));
  const reduced = new Set(values.flatMap(({ node, args }) => (node.kind === 'reduce' ? args[0] : [])));
  const isInReduction = (value: Value): boolean => value.freeIndices.some((index) => reduced.has(index));
  const tainted = new Set<Value>();
  for (const value of values.sort((a, b) => a.id - b.id)) {
    const loads = value.node.kind === 'load' && overwritten.has(value.args[1]);
    if (loads || value.args.some((arg) => tainted.has(arg) && isInReduction(arg))) tainted.add(value);
  }
  return { tainted, perishable: new Set([...tainted].filter((value) => !isInReduction(value))) };
}

/** Groups values by the last read, snapshot or loop counter that they need. */
function earliestPlaces(block: Block, values: ReadonlySet<Value>): Map<Value, Value[]> {
  const order = new Map<Value | undefined, number>(statementsOf(block).map((each, at) => [definedBy(each), at]));
  const rank = (value: Value): number => order.get(value) ?? -1;
  const latest = (a: Value, b: Value): Value => (rank(a) >= rank(b) ? a : b);
  const places = new Map<Value, Value[]>();
  for (const value of values) {
    const place = value.freeIndices.reduce(latest, value.anchor ?? value);
    if (!places.get(place)?.push(value)) places.set(place, [value]);
  }
  return places;
}

function definedBy(statement: Statement): Value | undefined {
  if (statement.kind === 'loop') return statement.index;
  return 'result' in statement ? statement.result : undefined;
}

/** Drops the block's pins, and pins values where they have been placed. */
function repinned(block: Block, places: ReadonlyMap<Value, Value[]>): Block {
  const pinsAt = (place: Value): Statement[] => (places.get(place) ?? []).map((v) => ({ kind: 'pin', values: [v] }));
  return block.flatMap((each): Statement[] => {
    if (each.kind === 'pin') return [];
    if (each.kind === 'loop') return [{ ...each, body: [...pinsAt(each.index), ...repinned(each.body, places)] }];
    if (each.kind !== 'if') return 'result' in each ? [each, ...pinsAt(each.result)] : [each];
    return [{ ...each, whenTrue: repinned(each.whenTrue, places), whenFalse: repinned(each.whenFalse, places) }];
  });
}
