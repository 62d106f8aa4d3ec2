/** Arrays of known dimensions: how many elements they have, and what each is called. */

export function elementCount(dims: readonly number[]): number {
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

/** The `z` of `z[2,1]`. */
export const variableName = (scalar: string): string => scalar.split('[')[0];

/** The name of every scalar, such as `z[2,1]`, in the order of a fit's columns. */
export function scalarNames(variables: readonly { name: string; dims: readonly number[] }[]): string[] {
  return variables.flatMap(({ name, dims }) =>
    Array.from({ length: elementCount(dims) }, (_, position) => elementName(name, indicesOf(dims, position))),
  );
}
