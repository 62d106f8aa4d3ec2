/** Lowers a loop in the best way that is right for it: as pure values, unrolled, or as a loop of the kernel. */

import { bool, i32, max, type Value } from '../../ir/index.ts';
import { arrayOf, INT, REAL, type Type } from '../../language/types.ts';
import { showCount } from '../../plain-values.ts';
import { elementCount } from '../../shapes.ts';
import { MODEL_LIMITS } from '../limits.ts';
import { scalar, sizeOf, subtensor, type Tensor, toElements, transposed } from '../tensor.ts';
import { branch, type Exit, GOES_ON } from './branch.ts';
import { variablesFor } from './call.ts';
import type { Context } from './context.ts';
import { lowerCondition, lowerParts, lowerScalar } from './expression.ts';
import { analyseLoop, type LoopStatement } from './loop-analysis.ts';
import { NOT_PURE, runPureLoop } from './pure-loop.ts';
import { runStatefulLoop } from './stateful-loop.ts';
import { freeze, freezeValue } from './storage.ts';

/** Unrolling keeps a short recurrence pure, at the price of code: at most this many iterations, and in nested loops. */
const MAX_UNROLLED = { iterations: 8, nested: 64 } as const;

export interface Iterations {
  /** The range of the index. For a `for` loop it is one less than Stan's counter. */
  readonly from: Value;
  readonly to: Value;
  run(index: Value): Exit;
}

export function executeLoop(context: Context, loop: LoopStatement): Exit {
  const analysis = analyseLoop(loop, context.environment.program);
  const iterations = iterationsOf(context, loop);
  const count = max(iterations.to.sub(iterations.from), 0).constant;
  if (count === 0) return GOES_ON;
  if (loop.kind !== 'while') checkIterations(context, iterations);

  const changed = [...analysis.changes.keys()].map((name) => context.variable(name));
  if (!analysis.stopsEarly && !analysis.draws && !changed.some((variable) => variable.store)) {
    const isShort =
      count !== undefined && count <= MAX_UNROLLED.iterations && count * context.unrolled <= MAX_UNROLLED.nested;
    const carries = [...analysis.changes.values()].some((change) => change.kind === 'carry');
    if (!(isShort && (carries || analysis.sizesVary)) && runPureLoop(context, iterations, analysis)) return GOES_ON;
    if (isShort) {
      context.with({ unrolled: count * context.unrolled }, () => {
        for (let iteration = 0; iteration < count; iteration++) iterations.run(iterations.from.add(iteration));
      });
      return GOES_ON;
    }
  }
  if (context.pureIndices.length > 0) throw NOT_PURE;
  context.position = loop.position;
  return runStatefulLoop(context, iterations, analysis, loop.kind === 'while');
}

function iterationsOf(context: Context, loop: LoopStatement): Iterations {
  const bound = (value: Value): Value => freezeValue(context, context.settle(value));
  const runBody = (): Exit => context.environment.execute(context, loop.body);
  if (loop.kind === 'while') {
    const run = (): Exit =>
      branch(context, lowerCondition(context, loop.condition), runBody, () => ({ ...GOES_ON, breaks: bool(true) }));
    return { from: i32(0), to: i32(MODEL_LIMITS.whileIterations), run };
  }
  const counted = (from: Value, to: Value, type: Type, item: (index: Value) => Tensor[]): Iterations => ({
    from: bound(from),
    to: bound(to),
    run(index) {
      for (const entry of variablesFor(loop.variable, type, item(index))) context.variables.set(...entry);
      return runBody();
    },
  });
  if (loop.kind === 'for') {
    const [first, last] = [loop.lower, loop.upper].map((end) => lowerScalar(context, end));
    return counted(first.sub(1), last, INT, (index) => [scalar(index.add(1))]);
  }
  const { type } = loop.container;
  const parts = lowerParts(context, loop.container).map((part) => freeze(context, part));
  const [items] = parts;
  if (type.arrayDimensions > 0) {
    return counted(i32(0), items.dims[0], arrayOf(type, -1), (at) => parts.map((part) => subtensor(part, at)));
  }
  return counted(i32(0), sizeOf(items.dims), REAL, (at) => [scalar(toElements(transposed(items))(at))]);
}

function checkIterations(context: Context, { from, to }: Iterations): void {
  const outer = context.loops.filter((loop) => loop.regular).map(({ index }) => index.args[1].sub(index.args[0]));
  const allowed = Math.floor(MODEL_LIMITS.forIterations / elementCount(outer.map(({ constant }) => constant || 1)));
  const cause = `This loop makes more than ${showCount(MODEL_LIMITS.forIterations)} iterations, which is the limit.`;
  // Halved, the bounds of a loop over most of the integers have a difference that does not wrap round.
  const isShort =
    to.range.high - from.range.low <= allowed
      ? bool(true)
      : to
          .div(2)
          .sub(from.div(2))
          .le(allowed >> 1);
  context.require(isShort, { code: 'limit', cause });
}
