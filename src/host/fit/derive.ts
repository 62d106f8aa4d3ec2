/** Runs a user's function on every draw. */

import { TearlessError } from '../../errors.ts';
import { isList } from '../../plain-values.ts';
import { elementCount } from '../../shapes.ts';
import type { Draws } from '../statistics/index.ts';
import { type Nested, nest, type Variable } from './variables.ts';

/**
 * One draw: a number or nested arrays for each variable. Shapes come from the data, so the type checker cannot know
 * them, and arithmetic on a value should need no cast.
 */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type Draw<Names extends string = string> = Readonly<Record<Names, any>>;

export type Derived = number | boolean | ArrayLike<number> | readonly Derived[];

function dimsOf(value: unknown): number[] {
  return isList(value) ? [value.length, ...(value.length > 0 ? dimsOf(value[0]) : [])] : [];
}

/** A view of the draw that `current` names. A variable is put together only if the function reads it. */
function viewOf(variables: readonly Variable[], columns: readonly Draws[], current: () => number): Draw {
  const view = Object.create(null);
  let next = 0;
  for (const { name, dims } of variables) {
    const first = next;
    next += elementCount(dims);
    let builtAt = -1;
    let built: Nested = 0;
    const get = (): Nested => {
      const draw = current();
      if (dims.length === 0) return columns[first][draw];
      if (builtAt !== draw) built = nest(dims, (position) => columns[first + position][draw]);
      builtAt = draw;
      return built;
    };
    Object.defineProperty(view, name, { get, enumerable: true });
  }
  return view;
}

export function deriveVariable(
  name: string,
  compute: (draw: Draw) => Derived,
  variables: readonly Variable[],
  columns: readonly Draws[],
): { variable: Variable; columns: Float64Array[] } {
  const count = columns[0]?.length ?? 0;
  let draw = 0;
  const view = viewOf(variables, columns, () => draw);
  const firstResult = compute(view);
  const dims = dimsOf(firstResult);
  const derived = Array.from({ length: elementCount(dims) }, () => new Float64Array(count));
  const refuse = (problem: string): never => {
    throw new TearlessError('option', `The function for '${name}' gave ${problem} at draw ${draw + 1}.`);
  };

  let position = 0;
  const store = (value: unknown, axis: number): void => {
    if (axis < dims.length) {
      const list = isList(value) && value.length === dims[axis] ? value : refuse('a different shape');
      for (let index = 0; index < list.length; index++) store(list[index], axis + 1);
    } else if (typeof value !== 'number' && typeof value !== 'boolean') {
      refuse(isList(value) ? 'a different shape' : `${typeof value}, not a number,`);
    } else if (Number.isNaN(value)) {
      refuse(`NaN (the variables are ${variables.map((variable) => variable.name).join(', ')}; arrays count from 0)`);
    } else derived[position++][draw] = Number(value);
  };
  for (; draw < count; draw++) {
    position = 0;
    store(draw === 0 ? firstResult : compute(view), 0);
  }
  const integer = derived.every((column) => column.every(Number.isInteger));
  return { variable: { name, dims, integer, block: 'generated' }, columns: derived };
}
