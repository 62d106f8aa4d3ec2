/** Rewrites a density so that whatever can be computed from the data alone is computed once. */

import { isOrdinary, total, type Value } from '../../ir/index.ts';
import type { Density, Parameter, Term } from '../model.ts';
import { conjunctsOf } from './inspect.ts';
import { NormalForm } from './normal-form.ts';
import { TermReducer } from './reduce-term.ts';
import { Signs } from './signs.ts';

export { LONGEST_F32_TOTAL } from './reduce-term.ts';

interface ReducedDensity {
  /** It is possible at the same points as the original, where it differs from it by `constant`. */
  readonly density: Density;
  /** It depends on the data alone. */
  readonly constant: Value;
}

/** More can be reduced if the parameters are given. The result then holds only where they obey their declarations. */
export function reduceDensity({ prelude, terms }: Density, parameters: readonly Parameter[] = []): ReducedDensity {
  const unassuming = new NormalForm(new Signs(parameters));
  const reduced = terms.map((term) => {
    const assuming = new NormalForm(new Signs(parameters, conjunctsOf(term.inside)));
    return new TermReducer(assuming, unassuming).reduce(term);
  });
  // A constant that is the log of zero makes every point impossible, as it did before it was set aside.
  const checked = reduced.map(
    ({ term, constant }): Term => ({ ...term, inside: term.inside.and(isOrdinary(constant)) }),
  );
  return {
    density: { prelude, terms: checked },
    constant: total(reduced.map(({ constant }) => constant)),
  };
}
