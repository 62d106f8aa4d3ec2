/**
 * A normal density built up one square at a time. Each is a row of a least squares problem, and is rotated into a
 * triangular factor (Gentleman's Givens rotations, without roots). Unlike the normal equations, that does not square
 * the condition number, so it stays accurate in f32.
 */

import {
  allOver,
  bool,
  byPrecision,
  type Elements,
  forRange,
  i32,
  inverse,
  isOrdinary,
  localArray,
  min,
  pin,
  type Store,
  select,
  sqrt,
  sumOver,
  type Value,
  type Variable,
  variable,
  when,
} from '../../ir/index.ts';
import { packedUpperRow } from '../../ir/linear-algebra.ts';
import type { Random } from '../../ir/random/index.ts';
import { normalVector } from '../chain/index.ts';

/** Rounding alone leaves about this share of a column's squared length: ten units in the last place, squared. */
const collinear = (): Value => byPrecision(4e-13, 1e-30);

/** Emits code that visits the entries of one row. Those in the same column add up. */
export type Entries = (visit: (column: Value, entry: Value) => void) => void;

/** Past this size the loops are not written out, and it pays to skip a rotation that would change nothing. */
const MAX_UNROLLED = 12;

/** A sum of squares as Σ precisions[i] × (x[i] + Σ upper[i, k] x[k] − upper[i, size])², over k > i. */
export class TriangularFactor {
  private readonly precisions: Store;
  private readonly upper: Store;
  private readonly row: Store;
  /** What each precision would be if the columns were orthogonal. */
  private readonly lengths: Store;
  private readonly leastWeight: Variable = variable(0);

  constructor(private readonly size: number) {
    this.precisions = localArray(size);
    this.upper = localArray((size * (size + 1)) / 2);
    this.row = localArray(size + 1);
    this.lengths = localArray(size);
    for (const store of [this.precisions, this.upper, this.lengths])
      forRange(0, store.length, (at) => store.set(at, 0));
  }

  /** Adds weight × (Σ entry × x[column] − target)². No column comes before `start`. */
  absorb(weight: Value, start: Value, entries: Entries, target: Value): void {
    const { size, precisions, upper, row } = this;
    forRange(start, size, (column) => row.set(column, 0));
    entries((column, entry) => {
      row.add(column, entry);
      this.lengths.add(column, weight.mul(entry).mul(entry));
    });
    row.set(size, target);
    this.leastWeight.set(min(this.leastWeight.get(), weight));
    const unspent = variable(weight);
    forRange(start, size, (pivot) => {
      const [lead, before, remaining] = [row.get(pivot), precisions.get(pivot), unspent.get()];
      const after = before.add(remaining.mul(lead).mul(lead));
      const scale = inverse(select(after.gt(0), after, 1));
      const [kept, taken] = [select(after.gt(0), before.mul(scale), 1), remaining.mul(lead).mul(scale)];
      precisions.set(pivot, after);
      unspent.set(remaining.mul(kept));
      when(size > MAX_UNROLLED ? lead.ne(0).and(remaining.ne(0)) : bool(true), () =>
        forRange(pivot.add(1), size + 1, (column) => {
          const [entry, old] = [row.get(column), upper.get(this.packed(pivot, column))];
          row.set(column, entry.sub(lead.mul(old)));
          upper.set(this.packed(pivot, column), kept.mul(old).add(taken.mul(entry)));
        }),
      );
    });
  }

  /** Draws x from the density exp(−sum / 2). */
  draw(random: Random): { step: Elements; isProper: Value } {
    const { size } = this;
    const [precisions, upper, lengths] = [this.precisions, this.upper, this.lengths].map((store) => store.snapshot());
    const noise = normalVector(random, size).snapshot();
    const solved = localArray(size);
    forRange(0, size, (countdown) => {
      const pivot = i32(size - 1).sub(countdown);
      const later = solved.snapshot();
      const explained = sumOver(pivot.add(1), size, (k) => upper(this.packed(pivot, k)).mul(later(k)));
      const drawn = upper(this.packed(pivot, i32(size))).add(noise(pivot).div(sqrt(precisions(pivot))));
      solved.set(pivot, drawn.sub(explained));
    });
    const step = solved.snapshot();
    const isDetermined = allOver(0, size, (k) =>
      precisions(k)
        .gt(lengths(k).mul(collinear()))
        .and(isOrdinary(step(k))),
    );
    const isProper = isDetermined.and(this.leastWeight.get().ge(0));
    pin(isProper);
    return { step, isProper };
  }

  /** Row i holds columns i + 1 to `size`. */
  private packed(pivot: Value, column: Value): Value {
    return packedUpperRow(pivot, this.size).sub(pivot).add(-1).add(column);
  }
}
