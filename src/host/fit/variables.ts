/** The variables of a fit, and the names of their scalars. */

export interface Variable {
  readonly name: string;
  /** Empty for a scalar. Elements are in row-major order. */
  readonly dims: readonly number[];
  readonly integer: boolean;
  readonly block: 'parameter' | 'transformed' | 'generated';
}

export type Nested = number | readonly Nested[];

export function sizeOf(dims: readonly number[]): number {
  return dims.reduce((size, extent) => size * extent, 1);
}

/** The indices, from 1, of the element at a row-major position. */
export function indicesOf(dims: readonly number[], position: number): number[] {
  const indices = [...dims];
  for (let axis = dims.length - 1, rest = position; axis >= 0; axis--) {
    indices[axis] = (rest % dims[axis]) + 1;
    rest = Math.floor(rest / dims[axis]);
  }
  return indices;
}

export function elementName(name: string, indices: readonly number[]): string {
  return indices.length === 0 ? name : `${name}[${indices.join(',')}]`;
}

/** The name of every scalar, such as `z[2,1]`, in the order of a fit's columns. */
export function scalarNames(variables: readonly Pick<Variable, 'name' | 'dims'>[]): string[] {
  return variables.flatMap(({ name, dims }) =>
    Array.from({ length: sizeOf(dims) }, (_, position) => elementName(name, indicesOf(dims, position))),
  );
}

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
