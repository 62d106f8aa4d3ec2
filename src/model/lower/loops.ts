/** Lowers a loop in the best way that is right for it: as pure values, unrolled, or as a loop of the kernel. */

import {
  type Block,
  bool,
  emit,
  i32,
  max,
  newIndex,
  type Operand,
  operandsOf,
  real,
  reduce,
  statementsOf,
  substitute,
  trace,
  type Value,
} from '../../ir/index.ts';
import { INT } from '../../language/types.ts';
import { formatCount, MODEL_LIMITS } from '../limits.ts';
import {
  filled,
  lazySelect,
  product,
  scalar,
  sizeOf,
  subtensor,
  type Tensor,
  tensor,
  toElements,
  transposed,
} from '../tensor.ts';
import { branch, type Exit, GOES_ON } from './branch.ts';
import type { Context } from './context.ts';
import { lower, lowerCondition, lowerScalar } from './expression.ts';
import { settle } from './known.ts';
import { analyseLoop, type LoopAnalysis, type LoopStatement } from './loop-analysis.ts';
import { runStatefulLoop } from './stateful-loop.ts';
import { executeAll } from './statement.ts';
import { freeze, freezeValue } from './storage.ts';

/** Unrolling keeps a short recurrence pure, at the price of code: at most this many trips, and in nested loops. */
const MOST_UNROLLED = { trips: 8, nested: 64 } as const;

export interface Trips {
  /** The range of the index. For a `for` loop it is one less than Stan's counter. */
  readonly from: Value;
  readonly to: Value;
  run(index: Value): Exit;
}

/** Thrown to the pure loops around a loop that needs statements of its own. */
const NOT_PURE = Symbol('not pure');

export function executeLoop(context: Context, loop: LoopStatement): Exit {
  const analysis = analyseLoop(loop, context.environment.program);
  const trips = tripsOf(context, loop);
  const count = max(trips.to.sub(trips.from), 0).constant;
  if (count === 0) return GOES_ON;
  if (loop.kind !== 'while') checkTrips(context, trips);

  const changed = [...analysis.changes.keys()].map((name) => context.variable(name));
  if (!analysis.stopsEarly && !analysis.draws && !changed.some((variable) => variable.store)) {
    const isShort =
      count !== undefined && count <= MOST_UNROLLED.trips && count * context.unrolled <= MOST_UNROLLED.nested;
    const carries = [...analysis.changes.values()].some((change) => change.kind === 'carry');
    if (!carries && !(isShort && analysis.sizesVary) && runPureLoop(context, trips, analysis)) return GOES_ON;
    if (isShort) {
      context.with({ unrolled: count * context.unrolled }, () => {
        for (let trip = 0; trip < count; trip++) trips.run(trips.from.add(trip));
      });
      return GOES_ON;
    }
  }
  if (context.pureIndices.length > 0) throw NOT_PURE;
  context.position = loop.position;
  return runStatefulLoop(context, trips, analysis, loop.kind === 'while');
}

function tripsOf(context: Context, loop: LoopStatement): Trips {
  const bound = (value: Value): Value => freezeValue(context, settle(value));
  const runBody = (): Exit => executeAll(context, loop.body);
  if (loop.kind === 'while') {
    const run = (): Exit =>
      branch(context, lowerCondition(context, loop.condition), runBody, () => ({ ...GOES_ON, breaks: bool(true) }));
    return { from: i32(0), to: i32(MODEL_LIMITS.whileTrips), run };
  }
  const counted = (from: Value, to: Value, item: (index: Value) => Tensor): Trips => ({
    from: bound(from),
    to: bound(to),
    run(index) {
      // The type of a variable matters only to an assignment, and this one cannot be assigned.
      context.variables.set(loop.variable, { type: INT, tensor: item(index) });
      return runBody();
    },
  });
  if (loop.kind === 'for') {
    const [first, last] = [loop.lower, loop.upper].map((end) => lowerScalar(context, end));
    return counted(first.sub(1), last, (index) => scalar(index.add(1)));
  }
  const items = freeze(context, lower(context, loop.container));
  if (loop.container.type.arrayDimensions > 0) return counted(i32(0), items.dims[0], (at) => subtensor(items, at));
  return counted(i32(0), sizeOf(items.dims), (at) => scalar(toElements(transposed(items))(at)));
}

function checkTrips(context: Context, { from, to }: Trips): void {
  const outer = context.loops.filter((loop) => loop.regular).map(({ index }) => index.args);
  const counts = [...outer, [from, to]].map(
    ([first, end]) => (end.constant ?? Number.NaN) - (first.constant ?? Number.NaN) || 1,
  );
  if (product(counts) <= MODEL_LIMITS.forTrips) return;
  throw context.error('limit', `This loop makes more than ${formatCount(MODEL_LIMITS.forTrips)} trips, the limit.`);
}

/** Traces `build`, and gives its statements only if none of them varies with the index. */
export function traceInvariant<Result>(
  index: Value | undefined,
  build: () => Result,
): { block: Block; result: Result } | undefined {
  const traced = trace(build);
  const operands = statementsOf(traced.block).flatMap(operandsOf);
  return index && operands.some((operand) => operand.freeIndices.includes(index)) ? undefined : traced;
}

/** Executes the body once, for an unknown trip. If that needs statements on each trip, it undoes all and says so. */
function runPureLoop(context: Context, { from, to, run }: Trips, { changes }: LoopAnalysis): boolean {
  const index = newIndex(from, to);
  const loops = [...context.loops, { index, pure: true, regular: true, active: context.active }];
  const changed = Array.from(changes, ([name, change]) => {
    const variable = context.variable(name);
    const before = variable.tensor;
    if (change.kind === 'sum') variable.tensor = filled(before.dims, variable.type.base === 'int' ? i32(0) : real(0));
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
  if (!traced) {
    Object.assign(context, undo);
    for (const { variable, before } of changed) variable.tensor = before;
    return false;
  }
  for (const statement of traced.block) emit(statement);
  context.survived = freezeValue(context, context.survived);
  for (const { variable, change, before } of changed) {
    const trip = variable.tensor;
    const after =
      change.kind === 'fill'
        ? filledBy(index, change.axis, lowerScalar(context, change.index).sub(1), trip, before)
        : tensor(before.dims, (...position) => before.at(...position).add(reduce('add', index, trip.at(...position))));
    variable.tensor = freeze(context, after);
  }
  return true;
}

/** The tensor after all trips, given what the trip `index` makes of it by writing at `written` along `axis`. */
function filledBy(index: Value, axis: number, written: Value, trip: Tensor, before: Tensor): Tensor {
  const [from, to] = index.args;
  const offset = settle(substitute(written, index, i32(0)));
  const atMost = (low: Operand, high: Value): boolean => high.ge(low).constant === 1;
  const coversAll = atMost(from.add(offset), i32(0)) && atMost(before.dims[axis], to.add(offset));
  return tensor(before.dims, (...position) => {
    const writer = position[axis].sub(offset);
    return lazySelect(
      coversAll ? bool(true) : writer.ge(from).and(writer.lt(to)),
      () => substitute(trip.at(...position.with(axis, written)), index, writer),
      () => before.at(...position),
    );
  });
}
