/** Finds the missing numbers in what a traced block gives: before the run where the data tell, and else as it runs. */

import { allOf, allOver, type Block, bool, isOrdinary, real, trace, type Value, withoutState } from '../../ir/index.ts';
import type { Density, Parameter, Term } from '../model.ts';
import type { Tensor } from '../tensor.ts';
import type { Context } from './context.ts';
import type { Environment } from './environment.ts';
import { fixedNumbers, probe } from './known.ts';
import { COMPUTED } from './missing.ts';
import { merged, Shadows } from './shadows.ts';

interface Tracked {
  /** With the statements that the shadows need. */
  readonly block: Block;
  readonly shadows: Shadows;
  /** For each item, its shadow, unless it is sure to be 0. */
  readonly origins: readonly (Value | undefined)[];
}

function track<Item>(
  environment: Environment,
  traced: Block,
  items: readonly Item[],
  shadowOf: (shadows: Shadows, item: Item) => Value,
): Tracked {
  const { tables } = environment.missing;
  const block = environment.shadows.alongside(traced);
  const rough = new Shadows(tables, block, 'upper bound');
  const bounds = items.map((item) => shadowOf(rough, item));
  if (bounds.every(({ constant }) => constant === 0)) return { block, shadows: rough, origins: [] };
  const known = fixedNumbers(withoutState(rough.alongside(block)), bounds);
  const shadows = new Shadows(tables, block);
  const origins = items.map((item, at) => (known[at] === 0 ? undefined : shadowOf(shadows, item)));
  return { block: shadows.alongside(block), shadows, origins };
}

/** For each tensor that may have missing elements, a function that gives the origin of any of its elements. */
export function trackTensors(
  environment: Environment,
  traced: Block,
  tensors: readonly Tensor[],
): { block: Block; originsOf: (((element: Value) => Value) | undefined)[] } {
  const { block, shadows, origins } = track(environment, traced, tensors.map(probe), (each, { element, indices }) =>
    each.over(indices, each.of(element)),
  );
  return { block, originsOf: tensors.map((_, at) => origins[at] && shadows.of) };
}

function shadowOfTerm(shadows: Shadows, { indices, active, summand, inside }: Term): Value {
  const whereActive = shadows.choose(active, merged(shadows.of(summand), shadows.of(inside)));
  return shadows.over(indices, merged(shadows.of(active), whereActive));
}

/**
 * The density of the context's terms. A missing element that reaches one of them is an error. A NaN that the program
 * computes gives zero density, as in Stan.
 */
export function checkedDensity(context: Context, traced: Block, parameters: readonly Parameter[]): Density {
  const { environment, terms } = context;
  const { block, origins } = track(environment, traced, terms, shadowOfTerm);
  const suspects = terms.flatMap(({ position }, at) => {
    const origin = origins[at];
    return origin ? [{ origin, position }] : [];
  });
  const known = fixedNumbers(
    withoutState(block),
    suspects.map(({ origin }) => origin),
  );
  const checks = trace(() =>
    suspects.flatMap(({ origin, position }, at): Term[] => {
      if (known[at] === 0) return [];
      const source = environment.missing.describe(known[at] ?? 0);
      context.position = position;
      if (source) throw context.error(source.code, `${source.text}, and this statement needs it for the density.`);
      // Comparisons all fail at a point that has overflowed, so no branch may have assigned anything.
      const areOrdinary = parameters.map(({ symbol, size, integer }) =>
        integer ? bool(true) : allOver(0, size, (position) => isOrdinary(symbol.at(position))),
      );
      environment.faults.raise(allOf([origin.gt(COMPUTED), context.survived, ...areOrdinary]), origin.neg());
      return [{ indices: [], active: bool(true), summand: real(0), inside: origin.eq(0), position }];
    }),
  );
  return { prelude: [...block, ...checks.block], terms: [...terms, ...checks.result] };
}
