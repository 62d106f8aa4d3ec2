/** Finds the numbers behind values that depend on the data alone. */

import {
  Binding,
  type Block,
  computeValues,
  constant,
  type Memory,
  newIndex,
  operandsOf,
  Rewriter,
  reduceOver,
  semantics,
  slice,
  statementsOf,
  substitute,
  Table,
  type Value,
  visitValues,
} from '../../ir/index.ts';
import type { Tensor } from '../tensor.ts';

/** Known before the run, and the same in every lane, unlike the data sets of a study. */
export const isSharedData = (value: Value): boolean => value.binding === Binding.data;

export const isPerLaneData = (memory: Memory): boolean => memory.kind === 'data' && memory.perLane;

/** Sizes and indices are mostly a load and an addition, which need no kernel. */
function quickly(value: Value, depth: number): number | undefined {
  const { node, range } = value;
  if (node.kind === 'constant') return node.value;
  if (value.type === 'i32' && range.low === range.high) return range.low;
  if (depth === 0 || value.type === 'real' || (node.kind !== 'primitive' && node.kind !== 'load')) return undefined;
  const args = value.args.flatMap((arg) => quickly(arg, depth - 1) ?? []);
  if (args.length < value.args.length) return undefined;
  if (node.kind === 'primitive') return semantics(node.primitive, value.type)(args[0], args[1], args[2]);
  return node.memory instanceof Table ? node.memory.contents?.[args[0]] : undefined;
}

export function knownNumber(value: Value): number | undefined {
  if (!isSharedData(value) || value.freeIndices.length > 0) return undefined;
  return quickly(value, 6) ?? computeValues(() => [value])[0];
}

function isFixedBy(block: Block, value: Value): boolean {
  if (value.symbols.length > 0) return false;
  const statements = statementsOf(slice(block, [value]).block);
  const defined = new Set(statements.flatMap((statement) => ('result' in statement ? statement.result : [])));
  let isFixed = true;
  visitValues([value, ...statements.flatMap(operandsOf)], (part) => {
    const { node } = part;
    if (node.kind === 'load' && (node.memory.kind === 'symbol' || isPerLaneData(node.memory))) isFixed = false;
    if (part.anchor === part && !defined.has(part)) isFixed = false;
    return isFixed;
  });
  return isFixed;
}

/** Like `knownNumber`, for values that a block may have computed from the data. */
export function fixedNumbers(block: Block, values: readonly Value[]): (number | undefined)[] {
  const fixed = values.filter((value) => value.constant === undefined && isFixedBy(block, value));
  const run = (): Value[] => {
    const rewriter = new Rewriter();
    rewriter.block(slice(block, fixed).block);
    return fixed.map(rewriter.value);
  };
  const numbers = fixed.length > 0 ? computeValues(run) : [];
  return values.map((value) => value.constant ?? numbers[fixed.indexOf(value)]);
}

const outermostFirst = (indices: readonly Value[]): Value[] => indices.toSorted((a, b) => a.id - b.id);

/** A bound on an integer, over all iterations of the loops that it varies in. */
export function largestValue(value: Value): number {
  return knownNumber(reduceOver('max', outermostFirst(value.freeIndices), value)) ?? value.range.high;
}

/** An element at an unknown position: what it depends on, any element may depend on. */
export function probe({ dims, at }: Tensor): { element: Value; indices: Value[] } {
  const indices = dims.map((size) => newIndex(0, size));
  return { element: at(...indices), indices };
}

/** Prints values as they are on the first iteration for which a condition on the data fails. */
export function atFirstFailure(holds: Value, indices: readonly Value[]): (value: Value) => string {
  let fix = (value: Value): Value => value;
  for (const [depth, index] of indices.entries()) {
    const previous = fix;
    const [from = 0, to = 0] = index.args.map((bound) => knownNumber(previous(bound)));
    const rest = previous(reduceOver('and', indices.slice(depth + 1), holds));
    let [low, high] = [from, to - 1];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      const half = newIndex(low, middle + 1);
      if (knownNumber(reduceOver('and', [half], substitute(rest, index, half)))) low = middle + 1;
      else high = middle;
    }
    fix = (value) => substitute(previous(value), index, constant('i32', low));
  }
  return (value) => String(knownNumber(fix(value)) ?? 'unknown');
}
