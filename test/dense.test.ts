import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dots, multiply, transpose } from '../src/dense.ts';

const matrix = (rows, columns) =>
  fc.array(fc.array(fc.integer({ min: -99, max: 99 }), { minLength: columns, maxLength: columns }), {
    minLength: rows,
    maxLength: rows,
  });
const size = fc.integer({ min: 1, max: 11 });
const factors = fc.tuple(size, size, size).chain(([n, k, m]) => fc.tuple(matrix(n, k), matrix(k, m)));

test('products of matrices of any shape follow their definition', () => {
  const property = fc.property(factors, ([left, right]) => {
    const expected = left.map((row) =>
      Float64Array.from(right[0], (_, column) => row.reduce((sum, entry, at) => sum + entry * right[at][column], 0)),
    );
    const [a, b] = [left, right].map((rows) => rows.map((row) => Float64Array.from(row)));
    expect(multiply(a, b)).toEqual(expected);
    expect(dots(a, transpose(b))).toEqual(expected);
  });
  fc.assert(property, { seed: 1 });
});
