/** Turns reductions into loops, or writes out those that are short. */

import { min, total } from './elementary.ts';
import { variable } from './memory.ts';
import { MergedLogs, mergesLogs, TERMS_PER_LOG } from './merged-logs.ts';
import type { Target } from './primitives.ts';
import { identityOf } from './reduce.ts';
import { Rewriter } from './rewrite.ts';
import { emit, newIndex, pin, trace } from './trace.ts';
import { constantIterations, type Unrolls, unrolledTerms } from './unroll.ts';
import { binary, type Reduction, type Value } from './value.ts';

/** A running f32 sum of more terms than this loses over three bits, so longer ones are summed in blocks. */
export const LONGEST_RUNNING_SUM = 256;

export function reductionOf({ node }: Value): Reduction {
  if (node.kind !== 'reduce') throw new TypeError(`expected a reduction, got ${node.kind}`);
  return node.reduction;
}

/** The results of reductions that share a range, as plain expressions, if they are short. */
export function unrollReductions(reductions: readonly Value[], unrolls: Unrolls): Value[] | undefined {
  const iterations = unrolledTerms(reductions, unrolls)?.map((counter) => bodiesWith(reductions, counter));
  return (
    iterations &&
    reductions.map((reduction, position) => {
      const kind = reductionOf(reduction);
      const terms = iterations.map((bodies) => bodies[position]);
      if (terms.length === 0) return identityOf(kind, reduction.args[1]);
      return kind === 'add' ? total(terms) : terms.reduce((a, b) => binary(kind, a, b));
    })
  );
}

/** Emits one loop for reductions that share a range, and returns their results. */
export function expandReductions(reductions: readonly Value[], target: Target): Value[] {
  const [range] = reductions[0].args;
  const [from, to] = range.args;
  const kinds = reductions.map(reductionOf);
  const identities = reductions.map((each, position) => identityOf(kinds[position], each.args[1]));
  const bodiesAt = (counter: Value): Value[] => bodiesWith(reductions, counter);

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
      target.precision === 'f32' && kinds.includes('add') && iterations > LONGEST_RUNNING_SUM && iterations < Infinity;
    if (!blocked) return accumulate(whole, termsAt);
    const length = Math.ceil(Math.sqrt(iterations));
    return accumulate(blocksOf(whole, length), (block) => accumulate(rowsOf(whole, length, block), termsAt, length));
  };

  if (!mergesLogs(reductions, target)) return overRange(newIndex(from, to), bodiesAt);
  return overRange(blocksOf(range, TERMS_PER_LOG), (block) => {
    const logs = new MergedLogs(rowsOf(range, TERMS_PER_LOG, block));
    const rests = logs.around(() =>
      accumulate(
        logs.index,
        (row) => bodiesAt(row).map((body, at) => logs.takeFrom(body, reductions[at])),
        TERMS_PER_LOG,
      ),
    );
    return rests.map((rest, at) => logs.addTo(rest, reductions[at]));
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
