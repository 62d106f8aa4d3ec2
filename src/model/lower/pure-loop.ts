/** Lowers a loop whose iterations are independent by executing its body once, for an unknown iteration. */

import {
  type Block,
  bool,
  constant,
  emit,
  i32,
  newIndex,
  type Operand,
  operandsOf,
  reduce,
  statementsOf,
  substitute,
  Table,
  traceInvariant,
  type Value,
} from '../../ir/index.ts';
import type { Term } from '../model.ts';
import { asReals, filled, lazySelect, mapTensor, selectTensor, type Tensor, tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import { lowerScalar } from './expression.ts';
import { requireFit } from './integers.ts';
import { probe } from './known.ts';
import type { Change, LoopAnalysis } from './loop-analysis.ts';
import type { Iterations } from './loops.ts';
import { freeze, freezeValue } from './storage.ts';

/** Thrown to the pure loops around a loop that needs statements of its own. */
export const NOT_PURE = Symbol('not pure');

const valuesOf = ({ indices, active, summand, inside, likelihood }: Term): Value[] => [
  ...indices,
  active,
  summand,
  inside,
  ...(likelihood ? [likelihood.variate, ...likelihood.args] : []),
];

/**
 * Says whether it worked. If not, because each iteration needs statements or sees what another left, it has undone all.
 * A variable that seems to be carried may only be scratch space: it starts as a placeholder, which must leave no trace.
 */
export function runPureLoop(context: Context, { from, to, run }: Iterations, { changes }: LoopAnalysis): boolean {
  const index = newIndex(from, to);
  const loops = [...context.loops, { index, pure: true, regular: true, active: context.active }];
  const leftovers = { real: new Table('symbol', 'real', 1), i32: new Table('symbol', 'i32', 1) };
  const isLeftover = ({ symbols }: Value): boolean =>
    symbols.includes(leftovers.real) || symbols.includes(leftovers.i32);
  const changed = Array.from(changes, ([name, change]) => {
    const variable = context.variable(name);
    const before = variable.tensor;
    const type = variable.type.base === 'int' ? 'i32' : 'real';
    if (change.kind === 'sum') variable.tensor = filled(before.dims, constant(type, 0));
    if (change.kind === 'carry') variable.tensor = filled(before.dims, leftovers[type].at(index));
    return { variable, change, before };
  });
  const { terms, accumulators, copies, survived } = context;
  const undo = { terms: [...terms], accumulators: [...accumulators], copies: new Map(copies), survived };
  let traced: { block: Block } | undefined;
  try {
    traced = traceInvariant(index, () => context.with({ loops }, () => run(index)));
  } catch (thrown) {
    if (thrown !== NOT_PURE) throw thrown;
  }
  const outcomes = (block: Block): Value[] => [
    ...statementsOf(block).flatMap(operandsOf),
    ...context.terms.slice(undo.terms.length).flatMap(valuesOf),
    ...changed.map(({ variable }) => probe(variable.tensor).element),
    context.survived,
  ];
  if (!traced || outcomes(traced.block).some(isLeftover)) {
    Object.assign(context, undo);
    for (const { variable, before } of changed) variable.tensor = before;
    return false;
  }
  for (const statement of traced.block) emit(statement);
  context.survived = freezeValue(context, context.survived);
  for (const { variable, change, before } of changed) {
    variable.tensor = freeze(context, afterAllIterations(context, index, change, variable.tensor, before));
  }
  return true;
}

function afterAllIterations(context: Context, index: Value, change: Change, iteration: Tensor, before: Tensor): Tensor {
  const [from, to] = index.args;
  switch (change.kind) {
    case 'fill':
      return filledBy(context, index, change.axis, lowerScalar(context, change.index).sub(1), iteration, before);
    case 'sum': {
      const sumOf = (added: Tensor): Tensor =>
        tensor(before.dims, (...position) => before.at(...position).add(reduce('add', index, added.at(...position))));
      const sum = sumOf(iteration);
      if (probe(before).element.type === 'i32') requireFit(context, sum, sumOf(asReals(iteration)));
      return sum;
    }
    case 'carry':
      return selectTensor(
        to.gt(from),
        mapTensor(iteration, (element) => substitute(element, index, to.sub(1))),
        before,
      );
  }
}

/** The tensor after the loop, given what iteration `index` makes of it by writing at `written` along `axis`. */
function filledBy(
  context: Context,
  index: Value,
  axis: number,
  written: Value,
  iteration: Tensor,
  before: Tensor,
): Tensor {
  const [from, to] = index.args;
  const offset = context.settle(substitute(written, index, i32(0)));
  const atMost = (low: Operand, high: Value): boolean => high.ge(low).constant === 1;
  const coversAll = atMost(from.add(offset), i32(0)) && atMost(before.dims[axis], to.add(offset));
  return tensor(before.dims, (...position) => {
    const writer = position[axis].sub(offset);
    return lazySelect(
      coversAll ? bool(true) : writer.ge(from).and(writer.lt(to)),
      () => substitute(iteration.at(...position.with(axis, written)), index, writer),
      () => before.at(...position),
    );
  });
}
