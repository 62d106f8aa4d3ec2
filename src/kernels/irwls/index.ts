/** Finds the coefficients that enter a likelihood through a linear predictor, and gives them IRWLS. */

import { toReal } from '../../ir/index.ts';
import { attempt, Focus, Unproven } from '../../model/algebra/focus.ts';
import { maxIterations } from '../../model/algebra/inspect.ts';
import { touching } from '../../model/density.ts';
import type { BoundModel, Parameter, Term } from '../../model/model.ts';
import { isUnbounded, type Update } from '../chain/index.ts';
import { lineSearch } from './adaptation.ts';
import { rowsOf } from './rows.ts';
import { scoringOf } from './scoring.ts';
import { irwlsTransition } from './transition.ts';

/** Enough for strides that double to cross any distance, several times over. */
const WARMUP = 300;
/** A pass costs the rows times the square of this, and hardly any data would let so many move at once. */
const MAX_COEFFICIENTS = 256;

export function findIrwls(model: BoundModel, candidates: readonly Parameter[]): Update[] {
  const focusOn = (parameters: readonly Parameter[]): Focus =>
    new Focus(parameters, model.parameters, model.density.prelude);
  const updates: Update[] = [];
  let remaining = candidates.filter(isUnbounded).toSorted((a, b) => a.size - b.size);
  const likelihoods = model.density.terms.filter(
    ({ likelihood, joint }) => !joint && !likelihood?.variate.symbols.length,
  );
  for (const term of likelihoods.toSorted((a, b) => maxIterations(b.indices) - maxIterations(a.indices))) {
    // A block takes every parameter of the likelihood that keeps it linear, the smallest first.
    let block: readonly Parameter[] = [];
    let update: Update | undefined;
    for (const parameter of remaining.filter(({ symbol }) => term.summand.symbols.includes(symbol))) {
      const focus = focusOn([...block, parameter]);
      const larger = focus.size <= MAX_COEFFICIENTS && attempt(() => irwlsUpdate(model, focus, term));
      if (larger && !(larger instanceof Unproven)) [block, update] = [focus.parameters, larger];
    }
    if (update) updates.push(update);
    remaining = remaining.filter((parameter) => !block.includes(parameter));
  }
  return updates;
}

function irwlsUpdate(model: BoundModel, focus: Focus, likelihood: Term): Update {
  const data = rowsOf(model, focus, likelihood);
  const informative = data.find(({ weight }) => weight.own.constant !== 0);
  if (!informative) throw new Unproven('the likelihood has no curvature in it');
  // Written by hand, a likelihood differs from a prior only in having more rows.
  if (
    !likelihood.likelihood &&
    Math.max(...[likelihood, informative].map(({ indices }) => maxIterations(indices))) <= focus.size
  ) {
    throw new Unproven('the term may be a prior');
  }
  const others = touching(model.density, focus.parameters).terms.filter((term) => term !== likelihood);
  const otherRows = others.flatMap((term) => {
    const rows = attempt(() => rowsOf(model, focus, term));
    if (!(rows instanceof Unproven)) return rows;
    // The Hastings correction covers a prior that the proposal leaves out; a likelihood left out would stall it.
    if (maxIterations(term.indices) > focus.size) throw rows;
    return [];
  });
  const scoring = scoringOf(focus, informative, [...data, ...otherRows]);
  return {
    kind: 'irwls',
    parameters: focus.parameters,
    reason: `The likelihood on line ${likelihood.position.line} depends on a linear predictor.`,
    warmup: WARMUP,
    instantiate(layout) {
      const logStride = layout.state(1);
      return {
        advance(chain) {
          const { tuning, observe } = lineSearch(chain, logStride);
          const info = irwlsTransition(chain, tuning, focus, scoring);
          const moves = observe(info);
          info.candidate.accept(moves);
          return { accepted: toReal(moves) };
        },
      };
    },
  };
}
