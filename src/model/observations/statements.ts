/** Tells the kinds of a density's terms apart, by their variates and by the statements that they come from. */

import type { SourcePosition } from '../../errors.ts';
import { Binding, type Memory, type Table, type Value, withoutState } from '../../ir/index.ts';
import type { Statement } from '../../language/ast.ts';
import { locatedError } from '../../language/located-error.ts';
import { declarationsOf, walk, walkExpression } from '../../language/walk.ts';
import { symbolsOf } from '../density.ts';
import { memoriesReadBy } from '../drawing/order.ts';
import { probe } from '../lower/known.ts';
import { fromArgument } from '../lower/operands.ts';
import type { BoundModel, Term } from '../model.ts';
import { isTailProbability } from './outcomes.ts';

/** A variable of the data, or of the transformed data, that the model has a density for. */
export interface Outcome {
  readonly name: string;
  readonly dims: readonly number[];
  readonly table: Table;
}

export const placeOf = ({ line, column }: SourcePosition): string => `${line}:${column}`;

/** A term whose summand no longer shows what it is the density of. */
export interface ObservedTerm extends Term {
  readonly observed?: Value;
}

export function variateOf({ likelihood, joint, observed }: ObservedTerm): Value | undefined {
  const statement = likelihood ?? joint;
  return statement ? probe(fromArgument(statement.variate)).element : observed;
}

export function isPrior(term: Term): boolean {
  const variate = variateOf(term);
  return variate?.binding === Binding.run;
}

/** The data and transformed data, by the tables that hold them. */
export function dataVariables({ environment: { program, globals } }: BoundModel): Map<Memory, Outcome> {
  const variables = new Map<Memory, Outcome>();
  for (const { name } of declarationsOf([...program.data, ...program.transformedData])) {
    const tensor = globals.get(name)?.tensor;
    const node = tensor && probe(tensor).element.node;
    if (!tensor || node?.kind !== 'load') continue;
    variables.set(node.memory, {
      name,
      dims: tensor.dims.map((size) => size.constant ?? 0),
      table: node.memory as Table,
    });
  }
  return variables;
}

export const placesOf = (terms: readonly Term[]): Set<string> =>
  new Set(terms.map(({ position }) => placeOf(position)));

function placesWhere({ environment: { program } }: BoundModel, test: (statement: Statement) => boolean): Set<string> {
  const places = new Set<string>();
  walk([...program.functions.flatMap(({ body }) => body), ...program.model], {
    statement: (statement) => test(statement) && places.add(placeOf(statement.position)),
  });
  return places;
}

/** The places of the statements that are one built-in density and nothing else. */
export const placesOfDensities = (model: BoundModel): Set<string> =>
  placesWhere(model, (statement) =>
    statement.kind === 'increment'
      ? statement.value.kind === 'distribution' && !isTailProbability(statement.value)
      : statement.kind === 'tilde' && statement.distribution.kind === 'builtin',
  );

/** Tells the terms that add a tail probability under the likelihood's parameters, as censoring and truncation do. */
export function tailTest(model: BoundModel, likelihood: readonly Term[]): (term: Term) => boolean {
  const { density } = model;
  const places = placesWhere(model, (statement) => {
    let hasTail = false;
    if (statement.kind !== 'increment') return false;
    walkExpression(statement.value, (part) => {
      hasTail ||= isTailProbability(part);
    });
    return hasTail;
  });
  const shared = new Set(likelihood.flatMap((term) => [...symbolsOf(term, density)]));
  return (term) => {
    const symbols = places.has(placeOf(term.position)) ? [...symbolsOf(term, density)] : [];
    return symbols.length > 0 && symbols.every((symbol) => shared.has(symbol));
  };
}

/** Draws from an outcome's own statement would miss whatever else adds to its density, such as a truncation by hand. */
export function checkWholeStatements(model: BoundModel, outcomes: readonly Outcome[]): void {
  const { terms, prelude } = model.density;
  const priors = placesOf(terms.filter(isPrior));
  const densities = placesOfDensities(model);
  const places = terms.map(({ position }) => placeOf(position));
  const extras = terms.filter(
    (term, at) =>
      !variateOf(term) && term.summand.binding === Binding.run && !priors.has(places[at]) && !densities.has(places[at]),
  );
  for (const { name, table } of outcomes) {
    const reads = (value?: Value): boolean => !!value && memoriesReadBy([value], withoutState(prelude)).has(table);
    const own = terms.filter((term, at) =>
      reads(variateOf(term) ?? (densities.has(places[at]) ? term.summand : undefined)),
    );
    const [statements, isTail] = [placesOf(own), tailTest(model, own)];
    const other = extras.find((term) => statements.has(placeOf(term.position)) || isTail(term) || reads(term.summand));
    if (!other) continue;
    const message = `'${name}' cannot be simulated: this statement adds to its density what no built-in distribution draws. Draw it with an _rng function in generated quantities.`;
    throw locatedError('model', message, model.environment.program.source, other.position);
  }
}
