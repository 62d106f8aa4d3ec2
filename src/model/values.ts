/** Reads values of parameters, such as a truth or a starting point, and checks them as data are checked. */

import { TearlessError } from '../errors.ts';
import { kernel, REFERENCE_TARGET, schedule } from '../ir/index.ts';
import { suggestion } from '../language/located-error.ts';
import { constraintExpressions, mentions } from '../language/walk.ts';
import { isRecord } from '../plain-values.ts';
import { checkConstraint } from './constraints.ts';
import { Context } from './lower/context.ts';
import { isPerLaneData } from './lower/known.ts';
import { runNow } from './lower/precompute.ts';
import type { BoundModel, Parameter } from './model.ts';
import { entryOf, readTable } from './read-values.ts';
import { fromElements } from './tensor.ts';

/**
 * The values of those parameters that the record has, in row-major order. `what` names it in messages, as in
 * "starting point". Other quantities and data may be in it too, but an unknown name is taken for a mistake.
 */
export function readParameterValues(model: BoundModel, record: unknown, what: string): Map<Parameter, Float64Array> {
  const { parameters, quantities, environment } = model;
  if (!isRecord(record)) {
    throw new TearlessError('data', `The ${what} must be an object whose keys are names of parameters.`);
  }
  const known = [...environment.globals.keys(), ...quantities.map(({ name }) => name)];
  for (const key of Object.keys(record)) {
    if (known.some((name) => name === key || name.startsWith(`${key}.`))) continue;
    const names = parameters.map(({ name }) => name);
    throw new TearlessError('data', `In the ${what}, '${key}' is not a parameter.${suggestion(key, names)}`);
  }
  const context = new Context(environment, 'data');
  context.preamble = `In the ${what}, `;
  const values = new Map<Parameter, Float64Array>();
  const absent = new Set<string>();
  const checks = kernel('check', () => {
    for (const [at, parameter] of parameters.entries()) {
      const { name, dims, integer } = parameter;
      const entry = entryOf(record, name);
      if (entry === undefined) {
        absent.add(name);
        continue;
      }
      const table = readTable(entry, name, dims, integer, `the ${what}`);
      values.set(parameter, Float64Array.from(table.contents ?? []));
      const tensor = fromElements(dims, table.at);
      context.variable(name).tensor = tensor;
      const declaration = environment.program.parameters[at];
      const isCheckable = !constraintExpressions(declaration.constraint).some((bound) => mentions(bound, absent));
      if (isCheckable) checkConstraint(context, declaration, tensor);
    }
  });
  const program = schedule(checks, REFERENCE_TARGET);
  // A bound that differs from lane to lane is left to the density.
  if (!program.buffers.some(isPerLaneData)) runNow(context, program);
  return values;
}
