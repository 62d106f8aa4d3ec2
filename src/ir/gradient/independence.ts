/** Finds the loops that need no tape across their iterations, because each iteration can be run again on its own. */

import type { Store } from '../memory.ts';
import { isPrimitive, same } from '../simplify.ts';
import {
  type Block,
  type Loop,
  operandsOf,
  type Statement,
  statementsOf,
  storesWrittenIn,
  visitValues,
} from '../trace.ts';
import type { Value } from '../value.ts';
import type { Activity } from './activity.ts';
import { containing } from './adjoints.ts';

/** A shorter loop has a short tape, which is cheaper than running its iterations twice. */
const MIN_ITERATIONS = 64;

/**
 * The loops at the top of a settled block whose iterations share nothing but totals. An array that only one loop
 * mentions is taken to be the scratch of a single iteration.
 */
export function independentLoops(block: Block, activity: Activity, overwritten: ReadonlySet<Value>): Set<Statement> {
  const all = statementsOf(block);
  const isIndependent = (loop: Loop): boolean => {
    const { low, high } = loop.index.range;
    if (loop.until || high - low + 1 < MIN_ITERATIONS) return false;
    const inside = statementsOf(loop.body);
    const members = new Set(inside);
    const written = storesWrittenIn(loop.body);
    const outside = all.flatMap((each) => ('store' in each && !members.has(each) ? each : []));
    const carried = new Set(outside.map(({ store }) => store).filter((store) => written.has(store)));
    // Running the iterations again spoils the totals, which only a read has safely taken by then.
    if (all.some((each) => each.kind === 'snapshot' && carried.has(each.store))) return false;
    const changesLater = (store: Store, use: Value): boolean => !written.has(store) && overwritten.has(use);
    let inputsLast = !inside.some((each) => each.kind === 'read' && changesLater(each.store, each.result));
    visitValues(inside.flatMap(operandsOf), (value) => {
      if (value.node.kind === 'snapshot' && changesLater(value.node.store, value)) inputsLast = false;
    });
    return inputsLast && [...carried].every((store) => isTotal(store, inside, activity));
  };
  return new Set(block.filter((each) => each.kind === 'loop' && isIndependent(each)));
}

/** Whether the statements only ever fold things into a store, by adding them if it has an adjoint. */
function isTotal(store: Store, statements: readonly Statement[], activity: Activity): boolean {
  const reads = new Set(
    statements.flatMap((each) => (each.kind === 'read' && each.store === store ? each.result : [])),
  );
  const usesTotal = containing((value) => reads.has(value));
  return statements.every((each, order) => {
    if (each.kind !== 'write' || each.store !== store) return !operandsOf(each).some(usesTotal);
    if (!activity.ofStore(store)) return true;
    const [before, { value, position }] = [statements[order - 1], each];
    if (before?.kind !== 'read' || before.store !== store || !same(before.position, position)) return false;
    const addends = isPrimitive(value, 'add') ? value.args : [];
    return addends.includes(before.result) && addends.filter(usesTotal).length === 1;
  });
}
