/** The change in the log density between a chain's point and a candidate: the heart of a Metropolis-Hastings ratio. */

import { allOf, isOrdinary, type Precision, reduceOver, select, total, type Value } from '../../ir/index.ts';
import { LONGEST_F32_TOTAL } from '../../model/algebra/index.ts';
import { maxIterations } from '../../model/algebra/inspect.ts';
import { atPoint, type Evaluation, symbolsOf, termInside, termTotal, touching } from '../../model/density.ts';
import type { Parameter, Point, Term } from '../../model/model.ts';
import type { Candidate, Chain } from './chain.ts';

/** Whether a term's total would be too coarse, so that differences must be taken inside its sum. */
export function needsDifferences({ indices, summand, active }: Term, precision: Precision): boolean {
  return precision === 'f32' && maxIterations(indices) > LONGEST_F32_TOTAL && !summand.anchor && !active.anchor;
}

/** The change in the terms, row by row. They must not use the prelude. */
export function rowwiseChange(terms: readonly Term[], from: Point, to: Point): Value {
  const [before, after] = [atPoint(from), atPoint(to)];
  return total(
    terms.map(({ indices, active, summand }) => {
      const row = select(active, summand, 0);
      return reduceOver('add', indices, after.value(row).sub(before.value(row)));
    }),
  );
}

/**
 * Compares the chain's point with candidates that differ from it in `changed`. Make it at the top level of an update;
 * `to` may then be called in a loop, as long as the chain moves only through the candidates that it returns.
 */
export class DensityRatio {
  readonly extrasAtStart: readonly Value[];
  private readonly terms: readonly Term[];
  private readonly longTerms: readonly Term[];
  private readonly shortTotal: Value;

  constructor(
    private readonly chain: Chain,
    private readonly changed: readonly Parameter[],
    /** Further expressions of the model, which share the density's passes over the data. */
    private readonly extras: readonly Value[] = [],
  ) {
    this.terms = touching(chain.density, changed).terms;
    this.longTerms = this.terms.filter((term) => needsDifferences(term, chain.layout.precision));
    this.shortTotal = total(this.terms.filter((term) => !this.longTerms.includes(term)).map(termTotal));
    // If no other update touches these terms, their total stays valid from one sweep to the next.
    const symbols = this.terms.flatMap((term) => [...symbolsOf(term, chain.density)]);
    const isPrivate = symbols.every((symbol) => changed.some((parameter) => parameter.symbol === symbol));
    if (isPrivate && this.shortTotal.constant === undefined) chain.sums.keep(this.shortTotal);
    this.extrasAtStart = chain.current([this.shortTotal, ...extras]).slice(1);
  }

  /** The result's `logDensity` is the log of the ratio, on the declared scales. */
  to(point: Point): Evaluation & { readonly candidate: Candidate; readonly extras: readonly Value[] } {
    const { chain, shortTotal } = this;
    const [before] = chain.current([shortTotal]);
    const candidate = chain.candidate(this.changed, point);
    const [after, inside, ...extras] = candidate.evaluate([
      shortTotal,
      allOf(this.terms.map(termInside)),
      ...this.extras,
    ]);
    const logDensity = after.sub(before).add(rowwiseChange(this.longTerms, chain.point(), point));
    return { logDensity, possible: inside.and(isOrdinary(logDensity)), candidate, extras };
  }
}
