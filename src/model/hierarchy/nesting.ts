/** Finds which groups lie within which, such as classes within schools, from the labels of the rows of data. */

import { semantics, type Value } from '../../ir/index.ts';
import { partsOf } from '../algebra/inspect.ts';
import type { Parameter, Term } from '../model.ts';

interface Elements {
  readonly parameter: Parameter;
  readonly positions: readonly number[];
}

/** For each of the finer elements, the number of the one coarser element that shares its rows; or nothing. */
export function parentsOf(finer: Elements, coarser: Elements, terms: readonly Term[]): Int32Array | undefined {
  // Such as a group's intercept and its slope.
  if (finer.positions.length === coarser.positions.length) return Int32Array.from(finer.positions.keys());
  const parents = new Int32Array(finer.positions.length).fill(-1);
  for (const term of terms) {
    const [children, candidates] = [finer, coarser].map((elements) => labelsIn(term, elements));
    if (!children || !candidates) continue;
    for (const [row, child] of children.entries()) {
      if (parents[child] >= 0 && parents[child] !== candidates[row]) return undefined;
      parents[child] = candidates[row];
    }
  }
  return parents.some((parent) => parent >= 0) ? parents.map((parent) => Math.max(parent, 0)) : undefined;
}

/** Which of the elements each row of a term uses. */
function labelsIn({ indices, summand }: Term, { parameter, positions }: Elements): number[] | undefined {
  const [index] = indices;
  if (indices.length !== 1) return undefined;
  const numbers = new Map(positions.map((position, order) => [position, order]));
  const loads = partsOf(
    [summand],
    ({ symbols }) => symbols.includes(parameter.symbol),
    ({ node }) => node.kind === 'load',
  );
  const rows = Array.from({ length: index.range.high - index.range.low + 1 }, (_, row) => index.range.low + row);
  return loads
    .map(({ args }) => rows.map((row) => numbers.get(numberAt(args[0], index, row)) ?? -1))
    .find((labels) => !labels.includes(-1));
}

/** NaN, unless the value is made of the counter and of shared data. */
function numberAt(value: Value, index: Value, row: number): number {
  const { node, args, type } = value;
  if (value === index) return row;
  if (node.kind === 'constant') return node.value;
  if (node.kind !== 'primitive' && (node.kind !== 'load' || node.memory.kind !== 'data' || node.memory.perLane))
    return NaN;
  const operands = args.map((arg) => numberAt(arg, index, row));
  if (operands.includes(NaN)) return NaN;
  if (node.kind === 'primitive') return semantics(node.primitive, type)(operands[0], operands[1], operands[2]);
  return ('contents' in node.memory ? node.memory.contents?.[operands[0]] : undefined) ?? NaN;
}
