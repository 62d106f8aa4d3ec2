/**
 * Keeps the model's long sums at a chain's present point, so that a sweep passes over the data only for new points.
 * Which sums are up to date is worked out while the sweep is traced.
 */

import { type Memory, pin, Rewriter, select, slice, type Value, visitValues } from '../../ir/index.ts';
import { atPoint } from '../../model/density.ts';
import type { Parameter, Point } from '../../model/model.ts';
import type { ChainLayout, ChainState } from './layout.ts';

const MAX_KEPT_SUMS = 64;
/** Shorter sums are cheaper to compute again than to keep. */
const SHORTEST_KEPT_SUM = 16;

interface KeptSum {
  readonly state: ChainState;
  readonly symbols: ReadonlySet<Memory>;
  upToDate: boolean;
  /** Whether the sweep reads it before anything changes it, and so relies on the sweep before. */
  readonly inherited: boolean;
}

export class SumCache {
  private readonly kept = new Map<Value, KeptSum>();
  /** The symbols that the sweep has changed so far. */
  private readonly changed = new Set<Memory>();

  constructor(private readonly layout: ChainLayout) {}

  current(expressions: readonly Value[], point: () => Point): Value[] {
    const sums = this.sumsIn(expressions);
    for (const sum of sums) this.keep(sum);
    const kept = sums.filter((sum) => this.kept.has(sum));
    this.compute(
      kept.filter((sum) => !this.kept.get(sum)?.upToDate),
      point,
    );
    return this.evaluate(expressions, point(), kept);
  }

  propose(
    parameters: readonly Parameter[],
    point: Point,
  ): { evaluate(expressions: readonly Value[]): Value[]; accept(condition: Value): void } {
    const touches = ({ symbols }: KeptSum): boolean => parameters.some(({ symbol }) => symbols.has(symbol));
    const proposed = new Map<KeptSum, Value>();
    return {
      evaluate: (expressions) => {
        const usable = this.sumsIn(expressions).flatMap((sum) => {
          const entry = this.kept.get(sum);
          return entry?.upToDate ? [{ sum, entry }] : [];
        });
        const moved = usable.filter(({ entry }) => touches(entry));
        const unmoved = usable.filter(({ entry }) => !touches(entry)).map(({ sum }) => sum);
        const results = this.evaluate([...expressions, ...moved.map(({ sum }) => sum)], point, unmoved);
        for (const [order, { entry }] of moved.entries()) proposed.set(entry, results[expressions.length + order]);
        return results.slice(0, expressions.length);
      },
      accept: (condition) => {
        this.forget(parameters);
        for (const [entry, value] of proposed) {
          entry.state.store.set(0, select(condition, value, entry.state.store.get(0)));
          entry.upToDate = true;
        }
      },
    };
  }

  forget(parameters: readonly Parameter[]): void {
    for (const { symbol } of parameters) {
      this.changed.add(symbol);
      for (const entry of this.kept.values()) if (entry.symbols.has(symbol)) entry.upToDate = false;
    }
  }

  /** Emits what the next sweep relies on: after a sweep, the sums that it outdated; for a new point, all of them. */
  refresh(point: () => Point, { all }: { all: boolean }): void {
    const needed = [...this.kept].filter(([, entry]) => all || (entry.inherited && !entry.upToDate));
    this.compute(
      needed.map(([sum]) => sum),
      point,
    );
  }

  /** Keeps an expression whole from now on, whatever it is made of. */
  keep(sum: Value): void {
    if (this.kept.has(sum) || this.kept.size >= MAX_KEPT_SUMS) return;
    const { symbols } = slice(this.layout.density.prelude, [sum]);
    const inherited = ![...symbols].some((symbol) => this.changed.has(symbol));
    this.kept.set(sum, { state: this.layout.state(1), symbols, upToDate: inherited, inherited });
  }

  private compute(sums: readonly Value[], point: () => Point): void {
    if (sums.length === 0) return;
    for (const [order, value] of this.evaluate(sums, point(), []).entries()) {
      const entry = this.kept.get(sums[order]);
      if (!entry) continue;
      entry.state.store.set(0, value);
      entry.upToDate = true;
    }
  }

  /** The costly parts of the expressions that stand alone: long sums, and what the prelude computes. */
  private sumsIn(expressions: readonly Value[]): Value[] {
    const sums: Value[] = [];
    visitValues(expressions, (value) => {
      const isSum = this.kept.has(value) || isWorthKeeping(value);
      if (isSum) sums.push(value);
      return !isSum && (value.hasReduction || value.anchor !== undefined);
    });
    return sums;
  }

  /** Evaluates at a point, taking the sums in `reused` from the state. */
  private evaluate(expressions: readonly Value[], point: Point, reused: readonly Value[]): Value[] {
    const stored = new Map(reused.map((sum) => [sum, this.kept.get(sum)?.state.store.get(0)]));
    const reuse = new Rewriter({
      concerns: (value) => stored.has(value) || (stored.size > 0 && (value.hasReduction || value.anchor !== undefined)),
      replace: (value) => stored.get(value),
    });
    const remaining = expressions.map(reuse.value);
    const rewriter = atPoint(point);
    rewriter.block(slice(this.layout.density.prelude, remaining).block);
    const results = remaining.map(rewriter.value);
    pin(...results);
    return results;
  }
}

function isWorthKeeping({ node, args, type, freeIndices, symbols, anchor }: Value): boolean {
  if (type !== 'real' || freeIndices.length > 0 || (symbols.length === 0 && !anchor)) return false;
  if (node.kind !== 'reduce') return node.kind === 'read';
  const { low, high } = args[0].range;
  return high - low + 1 >= SHORTEST_KEPT_SUM || args[1].hasReduction || args[1].anchor !== undefined;
}
