/** The variables of a fit, and their values as nested arrays. */

export interface Variable {
  readonly name: string;
  /** Empty for a scalar. Elements are in row-major order. */
  readonly dims: readonly number[];
  readonly integer: boolean;
  readonly block: 'parameter' | 'transformed' | 'generated';
}

export type Nested = number | readonly Nested[];

/** Nested arrays of this shape, from the element at each row-major position. */
export function nest(dims: readonly number[], elementAt: (position: number) => number): Nested {
  let position = 0;
  const build = (axis: number): Nested => {
    if (axis === dims.length) return elementAt(position++);
    const items: Nested[] = [];
    for (let index = 0; index < dims[axis]; index++) items.push(build(axis + 1));
    return items;
  };
  return build(0);
}
