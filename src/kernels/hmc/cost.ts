/** A rough count of a block's operations, which is needed before the kernel is scheduled. */

import { Binding, type Block, blocksOf, type Loop, operandsOf, type Value, visitValues } from '../../ir/index.ts';

const OPERATIONS_OF_CALL = 20;
/** For a loop whose bounds tell nothing. */
const TYPICAL_ITERATIONS = 16;

function iterationsOf(index: Value, loops: readonly Loop[]): number {
  const { until, expectedIterations } = loops.find((loop) => loop.index === index) ?? {};
  const most = index.range.high - index.range.low + 1;
  return expectedIterations ?? (until || most >= 2 ** 26 ? Math.min(most, TYPICAL_ITERATIONS) : most);
}

export function operationsIn(block: Block, loops: readonly Loop[] = [], seen = new Set<Value>()): number {
  let operations = 0;
  const count = (value: Value): boolean => {
    if (value.binding !== Binding.run || value.type === 'i32') return false;
    // The scheduler moves a value out of the loops in which it does not vary.
    const variesIn = ({ index }: Loop): boolean =>
      value.freeIndices.includes(index) || (value.anchor?.id ?? 0) > index.id;
    const around = loops.slice(0, loops.findLastIndex(variesIn) + 1).map(({ index }) => index);
    const repeats = [...new Set([...around, ...value.freeIndices])].reduce(
      (all, index) => all * iterationsOf(index, loops),
      1,
    );
    operations += repeats * (value.node.kind === 'call' ? OPERATIONS_OF_CALL : 1);
    return true;
  };
  for (const statement of block) {
    visitValues(operandsOf(statement), count, seen);
    const inner = statement.kind === 'loop' ? [...loops, statement] : loops;
    for (const each of blocksOf(statement)) operations += operationsIn(each, inner, seen);
  }
  return operations;
}
