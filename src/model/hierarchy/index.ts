/**
 * Finds a model's group effects: elements whose prior scale depends on other parameters, be they written centred, as in
 * `theta ~ normal(mu, tau)`, or not, as in `mu + tau * z`. Any change of variables that is built on them stays exact if
 * one is misread, so this looks for the likely forms and proves nothing.
 */

import { UNIVARIATE, type Univariate } from '../../distributions/index.ts';
import { inverse, newIndex, real, statementsOf, type Value } from '../../ir/index.ts';
import { isData, maxIterations } from '../algebra/inspect.ts';
import { symbolsOf } from '../density.ts';
import type { BoundModel, Parameter, Term } from '../model.ts';
import { constraintSymbols } from '../transforms/dependence.ts';
import { loopsOver, subscriptOf } from './elements.ts';
import { type ElementPrior, isMultiNormal, priorsIn } from './priors.ts';
import { type Use, usesOf } from './uses.ts';

/**
 * Some elements of a parameter. Each has a prior `mean` and `scale`, and the data act on `offset + multiplier × element`.
 * All are expressions of the model's symbols and of `indices`.
 */
export interface Effect extends Omit<ElementPrior, 'term'>, Use {
  readonly indices: readonly Value[];
  /** The elements, in the order of the loops. */
  readonly positions: readonly number[];
  /** The root of the data's information is proportional to this: one over the scale of the data, or else 1. */
  readonly weight: Value;
}

export { parentsOf } from './nesting.ts';

/** Each is a loop of the kernel. A parameter with more is being written out element by element. */
const MAX_EFFECTS_PER_PARAMETER = 8;

/** The effects among some parameters, each after those that it depends on. */
export function findEffects(model: BoundModel, among: readonly Parameter[]): Effect[] {
  const { density } = model;
  const candidates = among.filter((parameter) => !setsConstraint(parameter, model));
  const priors = density.terms.flatMap((term) => priorsIn(term, candidates));
  const others = (parameter: Parameter): Term[] =>
    density.terms.filter(
      (term) =>
        symbolsOf(term, density).has(parameter.symbol) &&
        !priors.some((prior) => prior.term === term && prior.parameter === parameter),
    );

  const centred = priors.filter(({ scale }) => !isData(scale));
  const standardized = priors.filter(
    (prior) => isStandardized(prior) && !centred.some(({ parameter }) => parameter === prior.parameter),
  );
  const parameters = [...new Set(standardized.map(({ parameter }) => parameter))];
  const roots = [
    ...statementsOf(density.prelude).flatMap((each) => (each.kind === 'write' ? each.value : [])),
    ...[...new Set(parameters.flatMap(others))]
      .filter(({ joint }) => !joint || !isMultiNormal(joint))
      .flatMap(({ likelihood, summand }) => likelihood?.args ?? summand),
  ];
  const drafts = [
    ...centred.map((prior) => ({ ...prior, multiplier: real(1), offset: real(0) })),
    ...usesOf(parameters, roots, model.parameters)
      .filter(({ multiplier }) => !isData(multiplier))
      .map((use) => ({ ...standardized.filter(({ parameter }) => parameter === use.parameter)[0], ...use })),
  ];

  const effects: Effect[] = [];
  for (const draft of drafts) {
    const effect = effectOf(draft, others(draft.parameter));
    const siblings = effects.filter(({ parameter }) => parameter === draft.parameter);
    const taken = new Set(siblings.flatMap(({ positions }) => positions));
    const isNew = effect?.positions.every((position) => !taken.has(position));
    if (effect && isNew && siblings.length < MAX_EFFECTS_PER_PARAMETER) effects.push(effect);
  }
  return inOrder(effects);
}

const isStandardized = ({ parameter, isLog, mean, scale }: ElementPrior): boolean =>
  parameter.size > 1 && !isLog && [mean, scale].every((part) => isData(part) && part.freeIndices.length === 0);

/** Whether another parameter's bounds need its value. */
function setsConstraint({ symbol }: Parameter, { parameters }: BoundModel): boolean {
  return parameters.some((other) => constraintSymbols(other).includes(symbol));
}

function effectOf(draft: ElementPrior & Use, likelihoods: readonly Term[]): Effect | undefined {
  const { parameter, term, isLog } = draft;
  // A prior that is the same for all elements may visit them in any order, as with `to_vector`.
  const isShared = [draft.mean, draft.scale, draft.multiplier].every(({ freeIndices }) => freeIndices.length === 0);
  const isWhole = isShared && !subscriptOf(draft.position) && maxIterations(term.indices) === parameter.size;
  const named = isWhole ? newIndex(0, parameter.size) : draft.position;
  const subscript = subscriptOf(named);
  const loops = subscript && loopsOver(subscript, parameter.size);
  if (!loops) return undefined;

  const parts = [named, draft.mean, draft.scale, draft.multiplier, draft.offset].map(loops.translate);
  if (!parts.every((part): part is Value => part !== undefined && !part.anchor)) return undefined;
  const [position, mean, scale, multiplier, offset] = parts;
  const weight = weightOf(likelihoods);
  if ([scale, multiplier, weight].some(({ symbols }) => symbols.includes(parameter.symbol))) return undefined;

  const { indices, positions } = loops;
  return { parameter, indices, positions, position, isLog, mean, scale, multiplier, offset, weight };
}

/** Such data's scale is the last argument. */
const LOCATION_SCALE: readonly Univariate[] = [UNIVARIATE.normal, UNIVARIATE.lognormal, UNIVARIATE.student_t];

/** A term that is no plain density, as of censored data, is taken to have the others' scale. */
function weightOf(terms: readonly Term[]): Value {
  const scales = terms.flatMap(({ likelihood }) => {
    if (!likelihood) return [];
    const { distribution, variate, args } = likelihood;
    return LOCATION_SCALE.includes(distribution) && isData(variate) ? args.at(-1) : undefined;
  });
  const [scale, ...others] = new Set(scales);
  return scale && others.length === 0 && scale.freeIndices.length === 0 && !scale.anchor ? inverse(scale) : real(1);
}

/** Where effects need one another in a circle, one of them goes first regardless. */
function inOrder(effects: readonly Effect[]): Effect[] {
  const needs = (effect: Effect, other: Effect): boolean =>
    other.parameter === effect.parameter
      ? other.positions[0] < effect.positions[0]
      : [effect.mean, effect.scale, effect.multiplier, effect.offset, effect.weight].some(({ symbols }) =>
          symbols.includes(other.parameter.symbol),
        );
  // Coarse effects come first, so that the finer ones can lean on them.
  const waiting = effects.toSorted((a, b) => a.positions.length - b.positions.length);
  return effects.map(() => {
    const ready = waiting.findIndex((effect) => !waiting.some((other) => needs(effect, other)));
    return waiting.splice(Math.max(ready, 0), 1)[0];
  });
}
