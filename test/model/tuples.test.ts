import { expect, test } from 'vitest';
import { resolveData } from '../../src/host/data/index.ts';
import { compile } from '../../src/language/model.ts';
import { readParameterValues } from '../../src/model/values.ts';
import { bind, generate, generateLanes, logDensity, normal } from './harness.ts';

const FUNCTIONS = `functions {
  tuple(real, int) largest(vector v) {
    int best = 1;
    for (i in 2:rows(v)) if (v[i] > v[best]) best = i;
    return (v[best], best);
  }
  tuple(int, vector) first_above(vector v, real limit) {
    for (i in 1:rows(v)) if (v[i] > limit) return (i, v[i:]);
    return (0, v);
  }
  real weigh(real a, tuple(real, tuple(vector, real)) t, int b) { return a * t.1 + sum(t.2.1) / b + t.2.2; }
  tuple(real, real) twins_rng() { real z = normal_rng(0, 1); return (z, -z); }
}`;

test.each([
  ['tuple(real, int) t = (x, 2); real q = t.1 * t.2;', 6],
  ['tuple(real, ) t = (1, ); real q = t.1 / 2;', 0.5],
  ['real a = 1; real q = x; (a, q) = (q, a);', 1],
  ['real a; int b; real q; (a, (b, q)) = (1, (2, x));', 3],
  ["int k; real a; (a, k) = largest([1, x, 2]'); real q = a + k;", 5],
  ["real q = largest([1, x, 7]').2;", 3],
  ['real q = sum(first_above(linspaced_vector(20, 1, 20), 6 * x).2);', 39],
  ["real q = weigh(2, (x, ([1, 2]', 10)), 2);", 17.5],
  ['real q = (x > 0 ? (1, 2.5) : (0.5, 3)).1 / 2;', 0.5],
  ['array[2] tuple(int, real) ts = {(1, x), (2, 5)}; real q = size(ts); for (t in ts) q += t.1 * t.2;', 15],
  ["array[30] tuple(real, vector[2]) ts; for (i in 1:30) ts[i] = (i, [x, i]'); real q = ts[{4, 7}][2].2[2];", 7],
  ['array[2] tuple(real, real) ts = {(1, 2), (3, 4)}; ts[1] = ts[2]; ts[2].1 = 9; real q = ts[1].1 + ts[2].1;', 12],
  ['tuple(real, real) f = (0, x); for (i in 1:20) f = (f.2, f.1 + f.2); real q = f.1;', 3 * 6765],
  [
    'array[40] tuple(real, real) f; f[1] = (0, x); for (i in 2:40) f[i] = (f[i - 1].2, f[i - 1].1); real q = f[40].1;',
    3,
  ],
])('%s', (code, expected) => {
  const model = bind(`${FUNCTIONS} parameters { real x; } generated quantities { ${code} }`);
  expect(generate(model, { x: 3 }).q).toEqual([expected]);
  expect(logDensity(bind(`${FUNCTIONS} parameters { real x; } model { ${code} target += q; }`), { x: 3 })).toBe(
    expected,
  );
  const fixed = bind(`${FUNCTIONS} transformed data { real x = 3; ${code} } model { target += q; }`);
  expect(logDensity(fixed, {})).toBe(expected);
});

test('a function that draws is called once for all slots', () => {
  const draws = generateLanes(bind(`${FUNCTIONS} generated quantities { tuple(real, real) t = twins_rng(); }`), {}, 3);
  expect(draws['t.1'].flat()).toEqual(draws['t.2'].flat().map((z) => -z));
  expect(new Set(draws['t.1'].flat()).size).toBe(3);
});

test.each([
  ['matrix[3, 3] Q; matrix[3, 2] R; (Q, R) = qr(A);', 'Q * R'],
  ['tuple(matrix[3, 2], matrix[2, 2]) t = qr_thin(A);', 't.1 * t.2'],
  ['tuple(matrix[3, 2], vector[2], matrix[2, 2]) t = svd(A);', "diag_post_multiply(t.1, t.2) * t.3'"],
  [
    "matrix[2, 2] V; vector[2] d; (V, d) = eigendecompose_sym(A' * A);",
    "A * (diag_post_multiply(V, d) * V') / (A' * A)",
  ],
  ['tuple(vector[5], array[5] int, array[4] int) t = csr_extract(A);', 'csr_to_dense_matrix(3, 2, t.1, t.2, t.3)'],
])('%s gives the matrix back', (code, product) => {
  const model = bind(
    `generated quantities { matrix[3, 2] A = [[1, 2], [0, 3], [4, 5]]; ${code} matrix[3, 2] B = ${product}; }`,
  );
  expect(generate(model, {}).B).toEqual([1, 2, 0, 3, 4, 5].map((each) => expect.closeTo(each, 9)));
});

const source = `data { int N; array[N] tuple(real, tuple(int<lower=1>, vector[2])) rows; }
  parameters { tuple(real, real<lower=0>) theta; }
  model { for (row in rows) row.2.2[row.2.1] ~ normal(theta.1 * row.1, theta.2); }`;
const rows = [
  { 1: 2, 2: { 1: 1, 2: [5, 6] } },
  { 1: 3, 2: { 1: 2, 2: [7, 8] } },
];

test("data and parameters are given as in Stan's JSON, and are reported part by part", () => {
  const model = bind(source, resolveData(compile(source), { rows }).data);
  expect(model.parameters.map(({ name }) => name)).toEqual(['theta.1', 'theta.2']);
  expect(logDensity(model, { 'theta.1': 2, 'theta.2': 3 })).toBeCloseTo(normal(5, 4, 3) + normal(8, 6, 3), 12);
  expect([...readParameterValues(model, { theta: { 1: 4, 2: 5 } }, 'truth').values()].map(([x]) => x)).toEqual([4, 5]);
  expect(() => readParameterValues(model, { theta: { 2: -1 } }, 'truth')).toThrow("'theta.2' is -1");
});

test('a part that is absent or breaks its bounds is named', () => {
  expect(() => bind(source, { N: 2, rows: [rows[0], { 1: 3 }] })).toThrow("no 'rows.2.1'");
  expect(() => bind(source, { N: 1, rows: [{ 1: 3, 2: { 1: 0, 2: [7, 8] } }] })).toThrow("'rows.2.1[1]' is 0");
});
