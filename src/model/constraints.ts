/** Checks a value against the constraint in its declaration, be it data, a transformed parameter or anything else. */

import {
  ANYTHING,
  abs,
  Binding,
  type Interval,
  newIndex,
  square,
  sumOver,
  type Table,
  type Value,
} from '../ir/index.ts';
import type { Declaration, Structure } from '../language/ast.ts';
import { choleskyFactor } from './builtins/decompositions.ts';
import type { Context } from './lower/context.ts';
import { lower } from './lower/expression.ts';
import { POSITIVE, PROBABILITY } from './lower/intervals.ts';
import { probe } from './lower/known.ts';
import { repeat } from './lower/stateful-loop.ts';
import { forEachPosition } from './lower/storage.ts';
import { broadcastAt, subtensor, type Tensor, transposed } from './tensor.ts';

/** Stan's tolerance, and one that f32 can meet for values that a kernel computes. */
const TOLERANCE = { data: 1e-8, run: 1e-4 } as const;

const isNear = (value: Value, wanted: number): Value =>
  abs(value.sub(wanted)).le(value.binding === Binding.run ? TOLERANCE.run : TOLERANCE.data);

/** A condition on one vector or matrix, over its first `axes` axes, and what is said when it fails. */
interface Rule {
  readonly axes: number;
  /** Whether it is about the transpose. */
  readonly byColumn?: boolean;
  readonly problem: string;
  holds(item: Tensor, ...position: Value[]): Value;
}

const sumOf = ({ dims, at }: Tensor, change = (element: Value): Value => element): Value =>
  sumOver(0, dims[0], (k) => change(at(k)));

const RULES = {
  notNegative: { axes: 1, problem: 'is negative', holds: ({ at }, k) => at(k).ge(0) },
  rising: {
    axes: 1,
    problem: 'is not above the element before it',
    holds: ({ at }, k) => k.eq(0).or(at(k.sub(1)).lt(at(k))),
  },
  sumsToOne: { axes: 0, problem: 'does not sum to 1', holds: (item) => isNear(sumOf(item), 1) },
  sumsToZero: { axes: 0, problem: 'does not sum to 0', holds: (item) => isNear(sumOf(item), 0) },
  noneNegative: { axes: 2, problem: 'is negative', holds: ({ at }, i, j) => at(i, j).ge(0) },
  unitLength: { axes: 0, problem: 'does not have length 1', holds: (item) => isNear(sumOf(item, square), 1) },
  unitRows: {
    axes: 1,
    problem: 'is a row whose length is not 1',
    holds: (item, row) => isNear(sumOf(subtensor(item, row), square), 1),
  },
  unitDiagonal: { axes: 2, problem: 'is not 1', holds: ({ at }, i, j) => i.ne(j).or(isNear(at(i, j), 1)) },
  positiveDiagonal: { axes: 2, problem: 'is not positive', holds: ({ at }, i, j) => i.ne(j).or(at(i, j).gt(0)) },
  triangular: { axes: 2, problem: 'is not 0', holds: ({ at }, i, j) => j.le(i).or(at(i, j).eq(0)) },
} satisfies Record<string, Rule>;

function linesSumTo(line: 'row' | 'column', total: number): Rule {
  return {
    axes: 1,
    byColumn: line === 'column',
    problem: `is a ${line} that does not sum to ${total}`,
    holds: (item, at) => isNear(sumOf(subtensor(item, at)), total),
  };
}

interface StructureFacts {
  readonly rules: readonly Rule[];
  readonly known?: Tensor['structure'];
  /** Where the elements of a parameter lie. */
  readonly interval?: Interval;
}

const SHARE: Interval = { ...PROBABILITY, high: 1 };

const STRUCTURES: Readonly<Record<Structure, StructureFacts>> = {
  ordered: { rules: [RULES.rising], known: 'ordered' },
  positive_ordered: { rules: [RULES.notNegative, RULES.rising], known: 'ordered', interval: POSITIVE },
  simplex: {
    rules: [RULES.notNegative, RULES.sumsToOne],
    known: 'simplex',
    interval: SHARE,
  },
  unit_vector: { rules: [RULES.unitLength] },
  sum_to_zero_vector: { rules: [RULES.sumsToZero] },
  sum_to_zero_matrix: { rules: [linesSumTo('row', 0), linesSumTo('column', 0)] },
  row_stochastic_matrix: { rules: [RULES.noneNegative, linesSumTo('row', 1)], known: 'simplex', interval: SHARE },
  column_stochastic_matrix: { rules: [RULES.noneNegative, linesSumTo('column', 1)], interval: SHARE },
  cholesky_factor_cov: { rules: [RULES.triangular, RULES.positiveDiagonal] },
  cholesky_factor_corr: { rules: [RULES.triangular, RULES.positiveDiagonal, RULES.unitRows] },
  cov_matrix: { rules: [], known: 'symmetric' },
  corr_matrix: { rules: [RULES.unitDiagonal], known: 'symmetric' },
};

const factsOf = ({ constraint: { kind } }: Declaration): StructureFacts | undefined =>
  kind === 'none' || kind === 'bounds' || kind === 'affine' ? undefined : STRUCTURES[kind];

/** The value, marked with what its declaration promises. */
export const withStructure = (declaration: Declaration, value: Tensor): Tensor => ({
  ...value,
  structure: factsOf(declaration)?.known ?? value.structure,
});

export interface TensorBounds {
  readonly lower?: Tensor;
  readonly upper?: Tensor;
}

export function declaredBounds(context: Context, { name, constraint }: Declaration, value: Tensor): TensorBounds {
  if (constraint.kind !== 'bounds') return {};
  const [from, to] = [constraint.lower, constraint.upper].map((bound) => bound && lower(context, bound));
  context.commonDims([value, from ?? value, to ?? value], `'${name}' and its bounds`);
  return { lower: from, upper: to };
}

/** Notes where a table's elements lie, so that later checks can be proved. A parameter never sits on a bound. */
export function declareInterval(context: Context, declaration: Declaration, table: Table, bounds: TensorBounds): void {
  const { intervals } = context.environment;
  const [from, to] = [bounds.lower, bounds.upper].map((bound) =>
    bound ? intervals.of(probe(bound).element) : ANYTHING,
  );
  const isOpen = table.kind === 'symbol' && table.type === 'real';
  const implied = isOpen ? factsOf(declaration)?.interval : undefined;
  const low = isOpen && from.low === 0 ? POSITIVE.low : from.low;
  intervals.declare(table, implied ?? { low, high: isOpen && to.high === 1 ? PROBABILITY.high : to.high });
}

function quotedElement(
  name: string,
  position: readonly Value[],
  show: (value: Value) => string,
  isColumn = false,
): string {
  const indices = position.map((at) => show(at.add(1)));
  return position.length === 0 ? `'${name}'` : `'${name}[${isColumn ? indices.toSpliced(-1, 0, ':') : indices}]'`;
}

export function checkBounds(context: Context, name: string, value: Tensor, bounds: TensorBounds): void {
  const indices = context.environment.traversals.over(value.dims);
  const element = value.at(...indices);
  for (const side of ['lower', 'upper'] as const) {
    const bound = bounds[side] && broadcastAt(bounds[side], indices);
    if (!bound) continue;
    const beyond = side === 'lower' ? 'below its lower bound' : 'above its upper bound';
    const complaint = {
      cause: `'${name}' is ${beyond}.`,
      detail: (show: (value: Value) => string) =>
        `${quotedElement(name, indices, show)} is ${show(element)}, which is ${beyond} of ${show(bound)}.`,
    };
    context.expect(side === 'lower' ? element.ge(bound) : element.le(bound), complaint, indices);
  }
}

export function checkConstraint(context: Context, declaration: Declaration, value: Tensor): void {
  const { name, type, constraint, position } = declaration;
  context.position = position;
  checkBounds(context, name, value, declaredBounds(context, declaration, value));
  const facts = factsOf(declaration);
  if (!facts || (value.structure === 'simplex' && constraint.kind === 'simplex')) return;
  const outerRank = type.arrayDimensions;
  const cause = `'${name}' is not a valid ${constraint.kind}`;
  for (const { axes, byColumn, problem, holds } of facts.rules) {
    const outer = value.dims.slice(0, outerRank).map((size) => newIndex(0, size));
    const item = byColumn ? transposed(subtensor(value, ...outer)) : subtensor(value, ...outer);
    const indices = [...outer, ...item.dims.slice(0, axes).map((size) => newIndex(0, size))];
    const detail = (show: (value: Value) => string): string =>
      `${cause}: ${quotedElement(name, indices, show, byColumn)} ${problem}.`;
    context.expect(holds(item, ...indices.slice(outerRank)), { cause: `${cause}.`, detail }, indices);
  }
  if (facts.known !== 'symmetric') return;
  forEachPosition(
    value.dims.slice(0, outerRank),
    (at) => choleskyFactor(context, subtensor(value, ...at), `'${name}'`),
    (count, body) => repeat(context, count, body),
  );
}
