import { expect, test } from 'vitest';
import { readData } from '../../../src/io/index.ts';
import { resolved } from '../../support/data.ts';

const REGRESSION = 'int N; int K; matrix[N, K] X; vector[N] y; real s;';
const X = [
  [1, 2],
  [3, 4],
  [5, 6],
];
const y = [7, 8, 9];
const rowsWith = (first, second) => X.map((x, at) => ({ [second]: x[1], [first]: x[0], y: y[at], id: 'a' }));

test.each([
  ['a record', { N: 3, K: 2, X, y, s: 1, unused: 'text' }],
  ['a record without sizes', { X, y: Float32Array.from(y), s: 1 }],
  ["jsonlite's boxed scalars", { N: [3], X, y, s: [1] }],
  ['several records', [{ X }, { y, N: 3 }, { s: 1, N: 3 }]],
  [
    'overrides',
    [
      { kind: 'overrides', values: { s: 1 } },
      { X, y, s: 5 },
    ],
  ],
  ['rows that hold arrays', X.map((x, at) => ({ X: x, y: String(y[at]), s: 1 }))],
  ['X.1', [rowsWith('X.1', 'X.2'), { s: 1 }]],
  ['X[1]', [rowsWith('X[1]', 'X[2]'), { s: 1 }]],
  ['x0', [rowsWith('x0', 'x1'), { s: 1 }]],
  ['two tables', [readData('X1,X2,n\n1,2,9\n3,4,9\n5,6,9'), readData(' Y ,s\n7,1\n8,\n9,')]],
])('%s', (_, input) => expect(resolved(REGRESSION, input)).toEqual({ N: 3, K: 2, X, y, s: 1 }));

test('exact names come first', () => {
  const table = readData('n,X,x,x2\n5,1,2,3');
  expect(resolved('int N; array[N] int n; vector[N] x; vector[N] X;', table)).toEqual({ N: 1, n: [5], x: [2], X: [1] });
  expect(resolved('matrix[1, 1] x; vector[1] x2;', readData('x1,x2\n1,2'))).toEqual({ x: [[1]], x2: [2] });
});

test('a flat matrix tells no size', () => {
  expect(resolved(REGRESSION, { X: Float64Array.from(X.flat()), K: 2, y, s: 1 }).N).toBe(3);
});

test('optional and empty variables may be absent, and any name will do', () => {
  expect(resolved('int N; vector[N] y;', { N: 5 }, { optional: ['y'] })).toEqual({ N: 5 });
  expect(resolved('int N; vector[N] y;', { N: 0 })).toEqual({ N: 0, y: [] });
  expect(resolved('', undefined)).toEqual({});
  expect(() => resolved('real constructor;', {})).toThrow("lacks 'constructor'");
});

test('rows are dropped together across sources, and counted', () => {
  const input = [readData('X1,X2,z\n1,2,\n0,NA,\n3,4,\n0,0,\n5,6,'), { y: [7, 0, 8, null, 9], s: 1, N: 5 }];
  const warning = expect.stringContaining('2 of the 5 rows');
  expect(resolved(REGRESSION, input, { dropMissing: true })).toEqual({ N: 3, K: 2, X, y, s: 1, warning });
});

test('dropping rows is advised only where it can be done', () => {
  const gappy = readData('a,b\n1,3\n2,');
  expect(() => resolved('vector[2] b;', gappy)).toThrow('Fill it in, or drop such rows');
  expect(() => resolved('vector[2] b;', gappy, { dropMissing: 'never' })).toThrow(/Fill it in\.$/);
});

test('samples of different sizes lose only their own gaps', () => {
  const data = resolved('int M; int N; vector[M] a; vector[N] b;', readData('a,b\n1,3\n2,'), { dropMissing: true });
  expect(data).toMatchObject({ M: 2, N: 1, a: [1, 2], b: [3] });
});

test.each([
  [
    [
      [
        { X: [1], y: 1 },
        { X: [2], y: null },
      ],
      { s: 1 },
    ],
    "row 2, column 'y': the value is missing",
  ],
  [
    [
      { X: [1, 2], y: 1 },
      { X: [2], y: 1 },
    ],
    'other rows have 2 values',
  ],
  [
    [
      { X: [1], y: 1, s: 1 },
      { X: [2], y: 1, s: 2 },
    ],
    "'s' is one number",
  ],
  [{ X, y: [1], s: 1 }, "'N' is 3 by the size of 'X', but 1 by that of 'y'"],
  [[{ X, y, s: 1 }, { s: 2 }], "'s' more than once"],
  [{ X, Y: y, s: 1 }, "lacks 'y', which the model declares. Did you mean 'Y'?"],
  [rowsWith('X1', 'X2'), '--set'],
  [rowsWith('X1', 'X3'), 'no gap'],
  [rowsWith('X', 'X.1'), 'not clear which'],
  [readData('X1,Y,Y_\n1,2,3'), 'not clear which'],
  ['y\n1', 'readData'],
])('is refused: %#', (input, message) => expect(() => resolved(REGRESSION, input)).toThrow(message));

test('a column cannot serve two variables', () => {
  expect(() => resolved('vector[1] ab; vector[1] a_b;', readData('AB\n1'))).toThrow("could be 'ab' or 'a_b'");
});
