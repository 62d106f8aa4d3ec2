/** Evaluates a density, or the part of it that some parameters touch, at a point. */

import {
  allOf,
  bindSymbols,
  type Elements,
  isOrdinary,
  type Memory,
  pin,
  type Rewriter,
  reduceOver,
  select,
  slice,
  total,
  type Value,
} from '../ir/index.ts';
import type { Density, Parameter, Point, Term } from './model.ts';

export interface Evaluation {
  readonly logDensity: Value;
  /** False where the density is zero; `logDensity` then means nothing. */
  readonly possible: Value;
}

export function termTotal({ indices, active, summand }: Term): Value {
  return reduceOver('add', indices, select(active, summand, 0));
}

export function termInside({ indices, active, inside }: Term): Value {
  return reduceOver('and', indices, inside.or(active.not()));
}

/** The symbols of the parameters that a term depends on, through the prelude too. */
export function symbolsOf(term: Term, { prelude }: Density): ReadonlySet<Memory> {
  const roots = [termTotal(term), termInside(term)];
  if (roots.some((root) => root.anchor)) return slice(prelude, roots).symbols;
  return new Set(roots.flatMap((root) => root.symbols));
}

/** The terms that change when the parameters do. */
export function touching(density: Density, parameters: readonly Parameter[]): Density {
  const terms = density.terms.filter((term) => {
    const symbols = symbolsOf(term, density);
    return parameters.some(({ symbol }) => symbols.has(symbol));
  });
  return { prelude: density.prelude, terms };
}

/** A rewriter that puts a point in the place of the parameters' symbols. */
export function atPoint(point: Point): Rewriter {
  return bindSymbols(bindingsOf(point));
}

export function bindingsOf(point: Point): Map<Memory, Elements> {
  return new Map(Array.from(point, ([{ symbol }, elements]) => [symbol, elements]));
}

/** Emits the density at a point. The results are pinned, so the point may be overwritten afterwards. */
export function evaluateDensity(density: Density, point: Point): Evaluation {
  return evaluateThrough(density, atPoint(point));
}

/** The same, with a rewriter that replaces the density's symbols. */
export function evaluateThrough(density: Density, rewriter: Rewriter): Evaluation {
  const roots = [total(density.terms.map(termTotal)), allOf(density.terms.map(termInside))];
  rewriter.block(slice(density.prelude, roots).block);
  const [logDensity, inside] = roots.map(rewriter.value);
  pin(logDensity, inside);
  return { logDensity, possible: inside.and(isOrdinary(logDensity)) };
}
