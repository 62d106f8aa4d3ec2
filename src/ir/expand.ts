/** Turns reductions into loops, and unrolls the loops and reductions that are short. */

import { min, total } from './elementary.ts';
import { variable } from './memory.ts';
import { addsLogs, MergedLogs, TERMS_PER_LOG } from './merged-logs.ts';
import type { Precision } from './primitives.ts';
import { identityOf } from './reduce.ts';
import { Rewriter } from './rewrite.ts';
import { emit, type Loop, newIndex, operandsOf, pin, statementsOf, trace, visitValues } from './trace.ts';
import { binary, type Reduction, type Value } from './value.ts';

const MAX_UNROLLED_ITERATIONS = 32;
/** Written out, a loop over an array keeps it in registers. There are too few for a longer one, which only swells the code. */
const MAX_UNROLLED_LOOP = 12;
/** In primitive operations, over all iterations. */
const MAX_UNROLLED_SIZE = 400;
const SIZE_OF_CALL = 12;
/** That of a call of the generator, which is the only array that kernels compute as they run. */
const SIZE_OF_ARRAY = 225;
/** A running f32 sum of more terms than this loses over three bits, so longer ones are summed in blocks. */
export const LONGEST_RUNNING_SUM = 256;

function constantIterations(index: Value): number {
  const [from, to] = index.args;
  return from.constant === undefined || to.constant === undefined ? Infinity : Math.max(to.constant - from.constant, 0);
}

/** The counter's values, if there are few enough to write out code of this size for each. */
function unrolledCounters(index: Value, sizeOfIteration: () => number): Value[] | undefined {
  const iterations = constantIterations(index);
  if (iterations > MAX_UNROLLED_ITERATIONS || (iterations > 1 && iterations * sizeOfIteration() > MAX_UNROLLED_SIZE))
    return undefined;
  return Array.from({ length: iterations }, (_, iteration) => index.args[0].add(iteration));
}

/** Counts the real work that varies from iteration to iteration. Index arithmetic folds away when it is unrolled. */
function sizeOf(values: readonly Value[], varies: (value: Value) => boolean): number {
  let size = 0;
  visitValues(values, (value) => {
    if (!varies(value)) return false;
    if (value.node.kind === 'call') size += SIZE_OF_CALL;
    else if (value.node.kind === 'array') size += SIZE_OF_ARRAY;
    else if (value.node.kind === 'reduce')
      size += 3 * Math.min(constantIterations(value.args[0]), MAX_UNROLLED_ITERATIONS);
    else if (value.type !== 'i32') size++;
    return true;
  });
  return size;
}

/** Emits the iterations of a loop one after another, if it is short. Says whether it did. */
export function unrollLoop({ index, body, until }: Loop): boolean {
  if (until || constantIterations(index) > MAX_UNROLLED_LOOP) return false;
  const counters = unrolledCounters(index, () => {
    const statements = statementsOf(body);
    const varies = (value: Value): boolean =>
      value.freeIndices.some(({ id }) => id >= index.id) || (value.anchor?.id ?? -1) > index.id;
    const innerIterations = statements.map((each) => (each.kind === 'loop' ? constantIterations(each.index) : 1));
    const repeats = innerIterations.reduce(
      (most, iterations) => Math.max(most, Math.min(iterations, MAX_UNROLLED_ITERATIONS)),
      1,
    );
    return repeats * (statements.length + sizeOf(statements.flatMap(operandsOf), varies));
  });
  for (const counter of counters ?? []) {
    const rewriter = new Rewriter();
    rewriter.withIndex(index, counter, () => rewriter.block(body));
  }
  return counters !== undefined;
}

export function reductionOf({ node }: Value): Reduction {
  if (node.kind !== 'reduce') throw new TypeError(`expected a reduction, got ${node.kind}`);
  return node.reduction;
}

/**
 * Emits one loop for reductions that share a range, and returns their results. Where the code `mayOverflow` and find
 * out afterwards, logs are merged.
 */
export function expandReductions(reductions: readonly Value[], precision: Precision, mayOverflow = false): Value[] {
  const [range] = reductions[0].args;
  const [from, to] = range.args;
  const kinds = reductions.map(reductionOf);
  const identities = reductions.map((each, position) => identityOf(kinds[position], each.args[1]));
  const bodiesAt = (counter: Value): Value[] => bodiesWith(reductions, counter);

  const counters = unrolledCounters(range, () => sizeOf(bodiesAt(range), (part) => part.freeIndices.includes(range)));
  if (counters) {
    const iterations = counters.map(bodiesAt);
    return kinds.map((kind, position) => {
      const terms = iterations.map((bodies) => bodies[position]);
      if (terms.length === 0) return identities[position];
      return kind === 'add' ? total(terms) : terms.reduce((a, b) => binary(kind, a, b));
    });
  }

  const accumulate = (index: Value, termsAt: (counter: Value) => Value[], expectedIterations?: number): Value[] => {
    const results = identities.map(variable);
    const { block: body } = trace(() => {
      const terms = termsAt(index);
      pin(...terms);
      for (const [at, result] of results.entries()) result.set(binary(kinds[at], result.get(), terms[at]));
    });
    emit({ kind: 'loop', index, body, expectedIterations });
    return results.map((result) => result.get());
  };
  const overRange = (whole: Value, termsAt: (counter: Value) => Value[]): Value[] => {
    const iterations = constantIterations(whole);
    const blocked =
      precision === 'f32' && kinds.includes('add') && iterations > LONGEST_RUNNING_SUM && iterations < Infinity;
    if (!blocked) return accumulate(whole, termsAt);
    const length = Math.ceil(Math.sqrt(iterations));
    return accumulate(blocksOf(whole, length), (block) => accumulate(rowsOf(whole, length, block), termsAt, length));
  };

  const isLong = constantIterations(range) > MAX_UNROLLED_ITERATIONS && constantIterations(range) < Infinity;
  if (!(mayOverflow && isLong && reductions.some(addsLogs))) return overRange(newIndex(from, to), bodiesAt);
  return overRange(blocksOf(range, TERMS_PER_LOG), (block) => {
    const logs = new MergedLogs(rowsOf(range, TERMS_PER_LOG, block));
    const rests = logs.around(() =>
      accumulate(
        logs.index,
        (row) => bodiesAt(row).map((body, at) => (kinds[at] === 'add' ? logs.takeFrom(body, at) : body)),
        TERMS_PER_LOG,
      ),
    );
    return rests.map((rest, at) => logs.totalsOf(at).reduce((sum, each) => sum.add(each), rest));
  });
}

const blocksOf = (whole: Value, length: number): Value => newIndex(0, Math.ceil(constantIterations(whole) / length));

function rowsOf({ args: [from, to] }: Value, length: number, block: Value): Value {
  const start = from.add(block.mul(length));
  return newIndex(start, min(start.add(length), to));
}

/** Reductions that already share an index are copied together, which keeps what their bodies share. */
export function bodiesWith(reductions: readonly Value[], counter: Value): Value[] {
  const bodies = new Map<Value, Value>();
  for (const index of new Set(reductions.map((reduction) => reduction.args[0]))) {
    const rewriter = new Rewriter();
    rewriter.withIndex(index, counter, () => {
      for (const each of reductions) if (each.args[0] === index) bodies.set(each, rewriter.value(each.args[1]));
    });
  }
  return reductions.map((reduction) => bodies.get(reduction) ?? reduction);
}
