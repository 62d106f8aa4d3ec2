/** Finds the terms that add to a likelihood without being a density of its outcome, such as a truncation by hand. */

import { Binding, isPrimitive, type Memory, slice, type Value, visitValues, withoutState } from '../../ir/index.ts';
import type { Program, Statement } from '../../language/ast.ts';
import { mentions, nameOf, walk, walkExpression } from '../../language/walk.ts';
import { symbolsOf } from '../density.ts';
import { memoriesReadBy, operandsIn } from '../drawing/order.ts';
import type { BoundModel, Term } from '../model.ts';
import { isTailProbability, rowVariables } from './outcomes.ts';
import {
  dataVariables,
  isPrior,
  loadsOutsideStatistics,
  placeOf,
  placesOf,
  placesOfDensities,
  placesWhere,
  variateOf,
} from './statements.ts';

type TermTest = (term: Term) => boolean;

const symbolsIn = ({ density }: BoundModel, terms: readonly Term[]): Memory[] =>
  terms.flatMap((term) => [...symbolsOf(term, density)]);

/** Tells the terms that add a tail probability under the likelihood's parameters, as censoring and truncation do. */
export function tailTest(model: BoundModel, likelihood: readonly Term[]): TermTest {
  const places = placesWhere(model, (statement) => {
    let hasTail = false;
    if (statement.kind !== 'increment') return false;
    walkExpression(statement.value, (part) => {
      hasTail ||= isTailProbability(part);
    });
    return hasTail;
  });
  const shared = new Set(symbolsIn(model, likelihood));
  return (term) => {
    const symbols = places.has(placeOf(term.position)) ? symbolsIn(model, [term]) : [];
    return symbols.length > 0 && symbols.every((symbol) => shared.has(symbol));
  };
}

/** The counts of the outcomes' rows, and the variables whose sizes they are. */
function namesOfRows(program: Program): Set<string> {
  const counts = new Set(rowVariables(program).flatMap(({ sizes }) => nameOf(sizes[0]) ?? []));
  const names = new Set(counts);
  const { data, transformedData, parameters, transformedParameters, model } = program;
  walk([data, transformedData, parameters, transformedParameters, model].flat(), {
    statement: (each) =>
      each.kind === 'declaration' && each.sizes.some((size) => mentions(size, counts)) && names.add(each.name),
  });
  return names;
}

/**
 * Tells the terms that grow with the number of rows under the likelihood's parameters, as `-N * log1m_exp(-rate)` does.
 * No prior grows so, but that of a parameter with an element for each row.
 */
export function rowsTest(model: BoundModel, likelihood: readonly Term[]): TermTest {
  const ofRows = namesOfRows(model.environment.program);
  const inLoops = new Set<Statement>();
  const places = placesWhere(model, (statement) => {
    if (statement.kind === 'for' && mentions(statement.upper, ofRows)) {
      walk(statement.body, { statement: (inner) => inLoops.add(inner) });
    }
    return statement.kind === 'increment' && (inLoops.has(statement) || mentions(statement.value, ofRows));
  });
  const shared = new Set(symbolsIn(model, likelihood));
  for (const { name, symbol } of model.parameters) if (ofRows.has(name)) shared.delete(symbol);
  return ({ position }) => {
    const place = placeOf(position);
    const whole = places.has(place) ? model.density.terms.filter((term) => placeOf(term.position) === place) : [];
    const symbols = symbolsIn(model, whole);
    return symbols.length > 0 && symbols.every((symbol) => shared.has(symbol));
  };
}

/** Data whose gaps are filled with parameters are only copied. */
function hasDifference(roots: readonly Value[]): boolean {
  let found = false;
  visitValues(roots, (value) => {
    const isSum = isPrimitive(value, 'add') || isPrimitive(value, 'sub');
    found ||= isSum && value.type === 'real' && value.binding === Binding.run;
    return !found;
  });
  return found;
}

/** The density of a residual, such as `y - mu`. It passes for a prior, but runs over rows, as no parameter of it does. */
export function residualOf(model: BoundModel): Term | undefined {
  const ofRows = namesOfRows(model.environment.program);
  const latent = model.parameters.filter(({ name }) => ofRows.has(name));
  const columns = [...dataVariables(model).values()].filter(({ name, dims }) => ofRows.has(name) && dims.length > 0);
  const prelude = withoutState(model.density.prelude);
  return model.density.terms.filter(isPrior).find((term) => {
    const variate = variateOf(term);
    if (!variate?.freeIndices.length) return false;
    const roots = [variate, ...operandsIn(slice(prelude, [variate]).block)];
    const read = new Set(loadsOutsideStatistics(roots).map(([memory]) => memory));
    const readsRows = columns.some(({ table }) => read.has(table));
    return readsRows && !latent.some(({ symbol }) => read.has(symbol)) && hasDifference(roots);
  });
}

/** A term that adds to an outcome's density beside its own statements, and that draws from those would miss. */
export function correctionOf(model: BoundModel, outcome: Memory): Term | undefined {
  const { terms, prelude } = model.density;
  const [priors, densities] = [placesOf(terms.filter(isPrior)), placesOfDensities(model)];
  const isDensity = ({ position }: Term): boolean => densities.has(placeOf(position));
  const extras = terms.filter(
    (term) =>
      !variateOf(term) &&
      term.summand.binding === Binding.run &&
      !priors.has(placeOf(term.position)) &&
      !isDensity(term),
  );
  if (extras.length === 0) return undefined;
  const reads = (value?: Value): boolean => !!value && memoriesReadBy([value], withoutState(prelude)).has(outcome);
  const own = terms.filter((term) => reads(variateOf(term) ?? (isDensity(term) ? term.summand : undefined)));
  if (own.length === 0) return undefined;
  const [statements, isTail, growsWithRows] = [placesOf(own), tailTest(model, own), rowsTest(model, own)];
  // What goes with the density of a residual, such as `(y - mu) / sigma`, is its Jacobian.
  if (own.some(isPrior)) return extras.find(isTail);
  return extras.find(
    (term) => statements.has(placeOf(term.position)) || isTail(term) || growsWithRows(term) || reads(term.summand),
  );
}
