/** The geometric path from an initial distribution q to the posterior p: q^(1 - t) p^t, at temperatures t in (0, 1]. */

import { type Operand, real, Table } from '../../ir/index.ts';
import type { BoundModel, Density, Term } from '../../model/model.ts';
import type { InitialDistribution } from './initial.ts';

export interface Path {
  readonly initial: InitialDistribution;
  /** One number, which the host sets. */
  readonly temperature: Table;
  /** The model with its density at that temperature. */
  readonly tempered: BoundModel;
  /** The log of p / q, with all its constants. It is possible where both are. */
  readonly ratio: Density;
}

/** A term that is no longer a distribution's log density must not say that it is. */
const times = ({ likelihood, joint, ...term }: Term, factor: Operand): Term => ({
  ...term,
  summand: factor === 0 ? real(0) : term.summand.mul(factor),
});

export function pathFrom(initial: InitialDistribution, model: BoundModel): Path {
  const { priors, mass } = initial;
  const temperature = new Table('input', 'real', 1, { contents: Float64Array.of(1) });
  const reference = initial.reference.density();
  const prelude = [...model.density.prelude, ...reference.prelude];
  // The priors are in both p and q, so they are never tempered. These are the other terms of q.
  const rest = [...reference.terms, ...mass.terms.map((term) => times(term, -1))];
  const heat = temperature.at(0);
  const tempered = [
    ...model.density.terms.map((term) => (priors.has(term) ? term : times(term, heat))),
    ...rest
      .filter(({ summand }) => summand.symbols.length > 0 || summand.anchor)
      .map((term) => times(term, real(1).sub(heat))),
  ];
  const ratio = [
    ...model.density.terms.map((term) => (priors.has(term) ? times(term, 0) : term)),
    ...rest.map((term) => times(term, -1)),
  ];
  return {
    initial,
    temperature,
    tempered: { ...model, density: { prelude, terms: tempered } },
    ratio: { prelude, terms: ratio },
  };
}
