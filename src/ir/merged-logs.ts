/**
 * Takes one log for many rows of a sum, by log1p(a) + log1p(b) = log1p(a + b + ab). For terms that cannot be negative
 * nothing cancels, so this is as accurate as a log for each, however small they are.
 */

import { max, square } from './elementary.ts';
import { isCall } from './function.ts';
import { localArray, type Store, variable } from './memory.ts';
import type { Target } from './primitives.ts';
import { sumOver } from './reduce.ts';
import { substitute } from './rewrite.ts';
import { isPrimitive } from './simplify.ts';
import { decay, log1p, log1pExp } from './special/logarithms.ts';
import { emit, trace, when } from './trace.ts';
import { constantIterations, MAX_UNROLLED_ITERATIONS } from './unroll.ts';
import { apply, real, type Value } from './value.ts';

/** So many Cauchy terms add up to 44 ± 10, and f32 overflows at the exponential of 88. */
export const TERMS_PER_LOG = 32;

/** A part of a summand: `coefficient * log1p(excess)`. Only the excess varies, and it is never negative. */
interface LogTerm {
  readonly coefficient: Value;
  readonly excess: Value;
  /** Whether the excess is at most 1, so that nothing can overflow. */
  readonly small: boolean;
}

/** The summand without its logs, which are handed to `take`. */
function withoutLogs(summand: Value, index: Value, take: (term: LogTerm) => void): Value {
  const varies = (value: Value): boolean => value.freeIndices.includes(index);
  // A part that is shared is opened once, so that the walk stays linear.
  const opened = new Set<Value>();
  const rest = (value: Value, coefficient: Value): Value => {
    if (!varies(value) || opened.has(value)) return value;
    opened.add(value);
    const [a, b] = value.args;
    if (isCall(value, log1p) && isCall(a, square)) {
      take({ coefficient, excess: a, small: false });
      return real(0);
    }
    if (isCall(value, log1pExp)) {
      take({ coefficient, excess: decay(a), small: true });
      return max(a, 0);
    }
    if (isPrimitive(value, 'neg')) return rest(a, coefficient.neg()).neg();
    if (isPrimitive(value, 'add')) return rest(a, coefficient).add(rest(b, coefficient));
    if (isPrimitive(value, 'sub')) return rest(a, coefficient).sub(rest(b, coefficient.neg()));
    if (!isPrimitive(value, 'mul') || (varies(a) && varies(b))) return value;
    const [fixed, varying] = varies(a) ? [b, a] : [a, b];
    return rest(varying, coefficient.mul(fixed)).mul(fixed);
  };
  return summand.type === 'real' ? rest(summand, real(1)) : summand;
}

const isSum = ({ node }: Value): boolean => node.kind === 'reduce' && node.reduction === 'add';

/**
 * Whether to merge the logs of some reductions over one range. A GPU may not overflow and find out afterwards, and its
 * threads can share only rows that are plainly added.
 */
export function mergesLogs(reductions: readonly Value[], { finiteOnly }: Target): boolean {
  const terms: LogTerm[] = [];
  for (const sum of finiteOnly ? [] : reductions.filter(isSum)) {
    const [index, summand] = sum.args;
    const rows = constantIterations(index);
    if (rows > MAX_UNROLLED_ITERATIONS && rows < Infinity) withoutLogs(summand, index, (term) => terms.push(term));
  }
  return terms.length > 0;
}

/** The logs of the sums in one short loop. */
export class MergedLogs {
  private readonly terms: (LogTerm & { readonly sum: Value; readonly merged: Store })[] = [];

  constructor(readonly index: Value) {}

  /** Emits the loop, after the variables that it turns out to need. */
  around<Result>(loop: () => Result): Result {
    const { block, result } = trace(loop);
    for (const { merged } of this.terms) merged.set(0, 0);
    for (const statement of block) emit(statement);
    return result;
  }

  /** In the loop: merges the logs in one row of a reduction, if that is a sum, and returns what is left of the row. */
  takeFrom(summand: Value, sum: Value): Value {
    if (!isSum(sum)) return summand;
    return withoutLogs(summand, this.index, (term) => {
      const merged = localArray(1);
      merged.set(0, merged.get(0).mul(term.excess.add(1)).add(term.excess));
      this.terms.push({ ...term, sum, merged });
    });
  }

  /** After the loop: adds the logs to the rest of that sum. Rows whose product overflows are summed again, one by one. */
  addTo(rest: Value, sum: Value): Value {
    const { index } = this;
    return this.terms
      .filter((term) => term.sum === sum)
      .map(({ coefficient, excess, small, merged }) => {
        const whole = merged.get(0);
        if (small) return log1p(whole).mul(coefficient);
        const total = variable(log1p(whole));
        when(apply('isFinite', 'bool', [whole]).not(), () => {
          total.set(sumOver(index.args[0], index.args[1], (row) => log1p(substitute(excess, index, row))));
        });
        return total.get().mul(coefficient);
      })
      .reduce((total, each) => total.add(each), rest);
  }
}
