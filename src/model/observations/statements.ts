/** Tells the kinds of a density's terms apart, by their variates and by the statements that they come from. */

import type { SourcePosition } from '../../errors.ts';
import { Binding, type Memory, type Table, type Value, visitValues } from '../../ir/index.ts';
import type { Statement } from '../../language/ast.ts';
import { declarationsOf, walk } from '../../language/walk.ts';
import { isSharedData, probe } from '../lower/known.ts';
import { fromArgument } from '../lower/operands.ts';
import type { BoundModel, Term } from '../model.ts';
import { isTailProbability } from './outcomes.ts';

/** A variable of the data, or of the transformed data, that the model has a density for. */
export interface Outcome {
  readonly name: string;
  readonly dims: readonly number[];
  readonly table: Table;
}

export const placeOf = ({ file = '', line, column }: SourcePosition): string => `${file}:${line}:${column}`;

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

/** Each read of memory, with its position, other than those within a statistic of all the data, such as `mean(y)`. */
export function loadsOutsideStatistics(roots: readonly Value[]): [Memory, Value][] {
  const loads: [Memory, Value][] = [];
  visitValues(roots, (value) => {
    const { node, args } = value;
    if (node.kind === 'load') loads.push([node.memory, args[0]]);
    return !(node.kind === 'reduce' && isSharedData(value) && value.freeIndices.length === 0);
  });
  return loads;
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

export function placesWhere(
  { environment: { program } }: BoundModel,
  test: (statement: Statement) => boolean,
): Set<string> {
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
