/** Propagates adjoints through the pure values of one block, and through the loops that its sums need. */

import { select, total } from '../elementary.ts';
import { bodiesWith, reductionOf } from '../expand.ts';
import type { Memory, Store } from '../memory.ts';
import { type MergedLogs, mergesLogs } from '../merged-logs.ts';
import type { Target } from '../primitives.ts';
import { minOver } from '../reduce.ts';
import { Rewriter, substitute } from '../rewrite.ts';
import { rangeKey, visitValues } from '../trace.ts';
import { Binding, freshId, type Value } from '../value.ts';
import type { Activity } from './activity.ts';
import { gatherMergingLogs, gatherRows, type Part } from './gather.ts';
import { type Adjoint, missingPartial, onlyIf, pullBack } from './rules.ts';

export interface Differentiation {
  readonly activity: Activity;
  readonly target: Target;
  /** The adjoints of a store's elements. */
  shadowOf(store: Memory): Store;
}

/** Whether a value belongs to a block, rather than to those around it. */
type Ownership = (value: Value) => boolean;

interface Seed {
  readonly value: Value;
  readonly adjoint: Adjoint;
}

const anchorId = (value: Value): number => value.anchor?.id ?? -1;
/** An order in which every value follows its arguments, and those that need a read follow all that do not. */
const precedes = (a: Value, b: Value): boolean => (anchorId(a) - anchorId(b) || a.id - b.id) < 0;

export class Adjoints {
  private readonly pending = new Map<Value, Adjoint[]>();
  /** The block's own values that have adjoints to pass on, in order. */
  private readonly queue: Value[] = [];
  /** The sums whose totals came out of the loops for their adjoints. */
  private readonly totals = new Map<Value, Value>();
  /** What has been used as it stands, and so is computed anyway. */
  private readonly used = new Set<Value>();
  private reuse = new Rewriter();

  constructor(
    private readonly context: Differentiation,
    private readonly owns: Ownership = () => true,
    /** Values that are wanted afterwards. Their reductions share the loops that are emitted here. */
    private readonly results: readonly Value[] = [],
  ) {}

  /** For the inside of a loop or branch. Call it before any read in there is made. */
  inner(counter?: Value): Adjoints {
    const start = freshId();
    return new Adjoints(this.context, (value) => anchorId(value) > start || dependsOn(value, counter));
  }

  add(value: Value, adjoint: Adjoint): void {
    if (adjoint.amount.constant === 0 || !this.context.activity.of(value)) return;
    if (this.pending.get(value)?.push(adjoint)) return;
    this.pending.set(value, [adjoint]);
    if (!this.owns(value) || value.node.kind === 'read') return;
    this.queue.splice(this.queue.findLastIndex((other) => precedes(other, value)) + 1, 0, value);
  }

  /** Takes over what an inner block left. */
  absorb(parts: readonly Part[]): void {
    for (const { role, of, value } of parts) {
      if (role === 'adjoint') this.add(of, { amount: value, gated: true });
      else this.totals.set(of, value);
    }
    if (parts.some(({ role }) => role === 'total')) this.reuse = replacing(this.totals);
  }

  /** The whole adjoint of a read, once all that follows it has been reversed. */
  ofRead(read: Value): Value | undefined {
    this.propagate(read);
    return this.pending.has(read) ? this.reuse.value(this.take(read).amount) : undefined;
  }

  /** Propagates all that is left. Returns the adjoints of the values of the blocks around this one. */
  finish(): Part[] {
    this.propagate();
    return [...this.pending.keys()].map((of) => {
      return { role: 'adjoint', reduction: 'add', of, value: this.reuse.value(this.take(of).amount) };
    });
  }

  /** The results, without a second pass over the data. */
  finishedResults(): Value[] {
    return this.results.map(this.reuse.value);
  }

  /** Passes on the adjoints of all values that cannot be computed before a read or snapshot. */
  propagate(since?: Value): void {
    const loads: Seed[] = [];
    // Sums wait until something under them is due, so that those over one range share a loop.
    let sums: Seed[] = [];
    const underSums = new Set<Value>();
    for (;;) {
      const value = this.queue.at(-1);
      const isDue = value !== undefined && anchorId(value) >= (since?.id ?? -1);
      if (sums.length > 0 && (!isDue || underSums.has(value))) {
        this.reverseSums(sums);
        sums = [];
        underSums.clear();
        continue;
      }
      if (!isDue) break;
      this.queue.pop();
      const seed = { value, adjoint: this.take(value) };
      if (value.node.kind === 'load') loads.push(seed);
      else if (value.node.kind !== 'reduce') this.reverseOperation(seed);
      else if (value.node.reduction !== 'add') this.reverseExtreme(seed);
      else {
        sums.push(seed);
        visitValues(value.args, this.context.activity.of, underSums);
      }
    }
    for (const { value, adjoint } of loads) {
      if (value.node.kind === 'load') this.context.shadowOf(value.node.memory).add(value.args[0], this.use(adjoint));
    }
  }

  private take(value: Value): Adjoint {
    const parts = this.pending.get(value) ?? [];
    this.pending.delete(value);
    return { amount: total(parts.map(({ amount }) => amount)), gated: parts.every(({ gated }) => gated) };
  }

  private use({ amount }: Adjoint): Value {
    const reusing = this.reuse.value(amount);
    this.noteUse([reusing]);
    return reusing;
  }

  private noteUse(values: readonly Value[]): void {
    visitValues(values, (value) => value.hasReduction, this.used);
  }

  private reverseOperation({ value, adjoint }: Seed): void {
    const shares = pullBack(value, adjoint);
    for (const [position, arg] of value.args.entries()) {
      if (!this.context.activity.of(arg)) continue;
      const share = shares[position];
      if (!share) throw missingPartial(value, position);
      this.add(arg, share);
    }
  }

  /** A minimum or maximum is the first element that attains it. */
  private reverseExtreme({ value, adjoint }: Seed): void {
    const [index, body] = value.args;
    const [from, to] = index.args;
    const first = minOver(from, to, (counter) => {
      const element = substitute(body, index, counter);
      return select(reductionOf(value) === 'max' ? element.ge(value) : element.le(value), counter, to.sub(1));
    });
    this.add(substitute(body, index, first), onlyIf(from.lt(to), adjoint));
  }

  private reverseSums(sums: readonly Seed[]): void {
    const keyOf = ({ value }: Seed): string => rangeKey(value.args[0].args);
    for (const key of new Set(sums.map(keyOf))) {
      const group = sums.filter((sum) => keyOf(sum) === key);
      const seeds = group.map(({ adjoint }) => ({ ...adjoint, amount: this.use(adjoint) }));
      const values = group.map(({ value }) => value);
      this.noteUse(values.map(({ args }) => args[1]));
      const totalled = [...values, ...this.companions(key)].filter((value) => !this.used.has(value));
      const [from, to] = values[0].args[0].args;
      const reverseRow = (counter: Value, logs?: MergedLogs): Part[] => {
        const bodies = bodiesWith([...values, ...totalled], counter);
        const summands = bodies
          .slice(values.length)
          .map((body, order) => logs?.takeFrom(body, totalled[order]) ?? body);
        const row = new Adjoints(this.context, (value) => dependsOn(value, counter), summands);
        for (const [order, seed] of seeds.entries()) row.add(bodies[order], seed);
        const outer = row.finish();
        const terms = row.finishedResults().map((value, order): Part => {
          return { role: 'total', reduction: reductionOf(totalled[order]), of: totalled[order], value };
        });
        return [...outer, ...terms];
      };
      const gather = mergesLogs(totalled, this.context.target) ? gatherMergingLogs : gatherRows;
      this.absorb(gather(from, to, reverseRow));
    }
  }

  /** The reductions over a range that the results need, and that no adjoint will bring here: checks, mostly. */
  private companions(key: string): Value[] {
    const found: Value[] = [];
    visitValues(this.results, (value) => {
      if (!value.hasReduction || value.binding !== Binding.run || !this.owns(value)) return false;
      if (value.node.kind !== 'reduce') return true;
      const isFree = !this.context.activity.of(value) && !this.totals.has(value);
      if (isFree && rangeKey(value.args[0].args) === key) found.push(value);
      return false;
    });
    return found;
  }
}

/** The counter of a long sum is an expression, of which the youngest index changes with every iteration. */
function dependsOn(value: Value, counter: Value | undefined): boolean {
  const index = counter?.freeIndices.reduce((a, b) => (a.id > b.id ? a : b));
  return index !== undefined && value.freeIndices.includes(index);
}

/** Whether a value is, or is built from, one that passes the test. */
export function containing(test: (value: Value) => boolean): (value: Value) => boolean {
  const known = new Map<Value, boolean>();
  const contains = (value: Value): boolean => {
    if (!value.anchor && !value.hasReduction) return false;
    const found = known.get(value) ?? (test(value) || value.args.some(contains));
    known.set(value, found);
    return found;
  };
  return contains;
}

/** Copies no more than it must: the copy of a reduction would be computed anew. */
function replacing(replacements: ReadonlyMap<Value, Value>): Rewriter {
  return new Rewriter({
    concerns: containing((value) => replacements.has(value)),
    replace: (value) => replacements.get(value),
  });
}
