/** Makes a marker behave in generated quantities as NaN does in Stan, since a GPU may not compute a real one. */

import {
  allOf,
  type Block,
  byPrecision,
  isCall,
  isPrimitive,
  type Memory,
  Rewriter,
  reduce,
  select,
  statementsOf,
  type Value,
} from '../ir/index.ts';

/** Whether a value may have been computed from the marker, by way of the block's arrays too. */
function reachOf(marker: Value, block: Block): (value: Value) => boolean {
  const statements = statementsOf(block);
  const stores = new Set<Memory>();
  for (;;) {
    const known = new Map([[marker, true]]);
    for (const each of statements) if ('result' in each) known.set(each.result, stores.has(each.store));
    const reaches = (value: Value): boolean => {
      const found = known.get(value) ?? value.args.some(reaches);
      known.set(value, found);
      return found;
    };
    const before = stores.size;
    for (const each of statements) if (each.kind === 'write' && reaches(each.value)) stores.add(each.store);
    if (stores.size === before) return reaches;
  }
}

/** A rewriter for the block and its values: arithmetic on the marker gives the marker, and a comparison is false. */
export function carrying(marker: Value, block: Block): Rewriter {
  const reaches = reachOf(marker, block);
  const underWay = new Set<Value>();
  return new Rewriter({
    concerns: reaches,
    replace(value, rewrite) {
      const { node, type, args } = value;
      const isEquality = isPrimitive(value, 'eq') || isPrimitive(value, 'ne');
      const isTestForMarker = isEquality && args.some((arg) => isCall(arg, byPrecision));
      const suspects = args.filter((arg) => arg.type === 'real' && reaches(arg));
      if (suspects.length === 0 || isTestForMarker || isPrimitive(value, 'select') || underWay.has(value)) return;
      // Asked for again, the value is copied in the usual way.
      underWay.add(value);
      const plain = rewrite(value);
      underWay.delete(value);
      const areNumbers = allOf(suspects.map((arg) => arg.ne(marker)));
      const isDefined = rewrite(node.kind === 'reduce' ? reduce('and', args[0], areNumbers) : areNumbers);
      if (type !== 'bool') return select(isDefined, plain, type === 'real' ? marker : 0);
      return isPrimitive(value, 'ne') ? plain.or(isDefined.not()) : plain.and(isDefined);
    },
  });
}
