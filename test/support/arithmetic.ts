/** Plain arithmetic for expected values, which shares no code with the product. */

export const sum = (values: ArrayLike<number>) => Array.from(values).reduce((total, x) => total + x, 0);
export const mean = (values: ArrayLike<number>) => sum(values) / values.length;
