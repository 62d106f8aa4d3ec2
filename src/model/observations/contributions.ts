/** Finds the parts of a density that belong to each observation, which Stan's users write out as `log_lik`. */

import type { TearlessError } from '../../errors.ts';
import { isPrimitive, type Memory, max, substitute, type Value, withoutState } from '../../ir/index.ts';
import { locatedError } from '../../language/located-error.ts';
import { isReduction } from '../algebra/inspect.ts';
import { memoriesReadBy } from '../drawing/order.ts';
import { isSharedData } from '../lower/known.ts';
import type { BoundModel, Term } from '../model.ts';
import { residualOf, rowsTest, tailTest } from './corrections.ts';
import { outcomeNames } from './outcomes.ts';
import {
  dataVariables,
  isPrior,
  loadsOutsideStatistics,
  type Outcome,
  placeOf,
  placesOf,
  variateOf,
} from './statements.ts';

/** On each iteration, the term is a part of the likelihood of the outcome's `element`, or of the row that starts there. */
export interface Contribution {
  readonly term: Term;
  readonly outcome: Outcome;
  readonly element: Value;
}

class Finder {
  private readonly variables: ReadonlyMap<Memory, Outcome>;
  private readonly outcomes: Set<Memory>;

  constructor(private readonly model: BoundModel) {
    this.variables = dataVariables(model);
    const names = outcomeNames(model.environment.program);
    this.outcomes = new Set(
      [...this.variables.values()].flatMap(({ name, table }) => (names.includes(name) ? table : [])),
    );
    // The text does not show the outcome of `for (value in y) value ~ ...`.
    for (const variate of model.density.terms.map(variateOf)) {
      const node = variate && isSharedData(variate) ? variate.node : undefined;
      if (node?.kind === 'load' && this.variables.has(node.memory)) this.outcomes.add(node.memory);
    }
  }

  refuse({ position }: Term, problem: string): TearlessError {
    const advice = 'Give the log likelihood of each observation as `log_lik` in generated quantities.';
    const message = `The likelihood of each observation cannot be found: ${problem}. ${advice}`;
    return locatedError('unsupported', message, this.model.environment.program.source, position);
  }

  private loadsIn(roots: readonly Value[]): [Memory, Value][] {
    return loadsOutsideStatistics(roots).filter(([memory]) => this.outcomes.has(memory));
  }

  /** Takes a sum over the rows of an outcome, such as `2 * normal_lpdf(y | ...)`, apart into terms over those rows. */
  split(term: Term, part = term.summand, scale = (value: Value): Value => value): Term[] {
    const whole = [{ ...term, summand: scale(part) }];
    const isSummed = (roots: Value[]): boolean =>
      this.loadsIn(roots).some(
        ([, { freeIndices }]) => freeIndices.length > 0 && !freeIndices.some((index) => term.indices.includes(index)),
      );
    if (variateOf(term)) return whole;
    const [first, second] = part.args;
    if (isReduction(part, 'add') && (term.indices.length === 0 || isSummed([part]))) {
      return this.split({ ...term, indices: [...term.indices, first] }, second, scale);
    }
    if (!part.hasReduction || (term.indices.length > 0 && !isSummed([part]))) return whole;
    const into = (inner: Value, wrap = (value: Value): Value => value): Term[] =>
      this.split(term, inner, (value) => scale(wrap(value)));
    if (isPrimitive(part, 'add')) return [...into(first), ...into(second)];
    if (isPrimitive(part, 'sub')) return [...into(first), ...into(second, (value) => value.neg())];
    if (isPrimitive(part, 'neg')) return into(first, (value) => value.neg());
    if (isPrimitive(part, 'div') && !second.hasReduction) return into(first, (value) => value.div(second));
    const [factor, rest] = first?.hasReduction ? [second, first] : [first, second];
    return isPrimitive(part, 'mul') && !factor.hasReduction ? into(rest, (value) => value.mul(factor)) : whole;
  }

  /** Undefined if the term reads no outcome. Of several elements, as in an autoregression, the last is the observation. */
  attribute(term: Term): Contribution | undefined {
    const variate = variateOf(term);
    const candidates = [variate, term.summand, term.active].map((root) => this.loadsIn(root ? [root] : []));
    const loads = candidates.find(({ length }) => length > 0) ?? [];
    const outcome = this.variables.get(loads[0]?.[0]);
    if (!outcome) {
      const read = term.summand.anchor ? memoriesReadBy([term.summand], withoutState(this.model.density.prelude)) : [];
      const hidden = [...read].find((memory) => this.outcomes.has(memory));
      if (!hidden) return undefined;
      throw this.refuse(
        term,
        `this statement gets the density of '${this.variables.get(hidden)?.name}' out of a loop that carries values along, as one sum`,
      );
    }
    const starts = loads
      .filter(([table]) => table === outcome.table)
      .map(([, position]) => {
        const inner = position.freeIndices.filter((index) => !term.indices.includes(index));
        if (inner.length > 0 && term.indices.length === 0 && (inner.length >= outcome.dims.length || !term.joint)) {
          throw this.refuse(term, `this statement gives one joint density to the elements of '${outcome.name}'`);
        }
        return inner
          .toSorted((a, b) => b.id - a.id)
          .reduce((start, index) => substitute(start, index, index.args[0]), position);
      });
    const element = starts.reduce((last, start) => max(last, start));
    if ([element, ...term.indices].every(isSharedData)) return { term, outcome, element };
    throw this.refuse(term, `which elements of '${outcome.name}' this statement is about depends on a parameter`);
  }
}

/**
 * A term that reads no outcome can still be a part of the likelihood, as a truncation's mass is. It then goes with
 * the nearest term over the same indices. What may be likelihood and has no such term is an error, never left out.
 */
export function contributionsOf(model: BoundModel): Contribution[] {
  const finder = new Finder(model);
  const residual = residualOf(model);
  if (residual) throw finder.refuse(residual, 'this statement seems to be the density of a residual');
  const { density } = model;
  const priors = placesOf(density.terms.filter(isPrior));
  const terms = density.terms.flatMap((term) =>
    isPrior(term) || term.summand.constant === 0 ? [] : finder.split(term),
  );
  const own = terms.map((term) => finder.attribute(term));
  const found = own.flatMap((each) => each?.term ?? []);
  const [statements, isTail, growsWithRows] = [placesOf(found), tailTest(model, found), rowsTest(model, found)];

  return terms.flatMap((term, order) => {
    const place = placeOf(term.position);
    if (own[order] || priors.has(place)) return own[order] ?? [];
    const isEvent = variateOf(term) !== undefined && term.indices.length > 0;
    const isLikelihood = statements.has(place) || isTail(term) || isEvent;
    if (!isLikelihood && !growsWithRows(term)) return [];
    const nearest = [...own.slice(0, order).reverse(), ...own.slice(order)];
    const host = nearest.find(
      (other) =>
        other?.term.indices.length === term.indices.length &&
        other.term.indices.every((index, depth) => index === term.indices[depth]) &&
        (!statements.has(place) || placeOf(other.term.position) === place),
    );
    if (host && isLikelihood) return { ...host, term };
    throw finder.refuse(term, 'this statement seems to add to the likelihood, but not observation by observation');
  });
}
