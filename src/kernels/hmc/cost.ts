/** A rough count of a block's operations, which is needed before the kernel is scheduled. */

import { Binding, type Block, blocksOf, operandsOf, type Value, visitValues } from '../../ir/index.ts';

const OPERATIONS_OF_CALL = 20;
/** For a loop whose bounds tell nothing. */
const TYPICAL_ITERATIONS = 16;

function iterationsOf({ range }: Value): number {
  const iterations = range.high - range.low + 1;
  return iterations < 2 ** 26 ? iterations : TYPICAL_ITERATIONS;
}

export function operationsIn(block: Block, loops: readonly Value[] = [], seen = new Set<Value>()): number {
  let operations = 0;
  const count = (value: Value): boolean => {
    if (value.binding !== Binding.run || value.type === 'i32') return false;
    // The scheduler moves a value out of the loops in which it does not vary.
    const variesIn = (index: Value): boolean => value.freeIndices.includes(index) || (value.anchor?.id ?? 0) > index.id;
    const around = loops.slice(0, loops.findLastIndex(variesIn) + 1);
    const repeats = [...new Set([...around, ...value.freeIndices])].reduce(
      (all, index) => all * iterationsOf(index),
      1,
    );
    operations += repeats * (value.node.kind === 'call' ? OPERATIONS_OF_CALL : 1);
    return true;
  };
  for (const statement of block) {
    visitValues(operandsOf(statement), count, seen);
    const inner = statement.kind === 'loop' ? [...loops, statement.index] : loops;
    for (const each of blocksOf(statement)) operations += operationsIn(each, inner, seen);
  }
  return operations;
}
