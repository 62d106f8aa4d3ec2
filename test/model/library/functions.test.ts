import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openDevice } from '../../support/device.ts';
import { bind, errorsOff, generate, generateLanes, logDensity } from '../harness.ts';
import TABLES from './fixtures/functions.json';
import { TOLERANCES } from './function-checks.ts';
import { checkRows } from './table.ts';

describe('values and gradients agree with SciPy', () => {
  it.each(TABLES.others)('$expression', async (row) => checkRows(await openDevice('reference'), [row], TOLERANCES));
});

const computed = (declaration, data = '', values = {}) =>
  generate(bind(`data { ${data} } generated quantities { ${declaration}; }`, values), {}).result;

it('sorts any number of elements, and keeps ties in their order', () => {
  const check = (x) => {
    const order = [...x.keys()].sort((a, b) => x[b] - x[a]).map((at) => at + 1);
    const data = { N: x.length, x };
    expect(computed('array[N] int result = sort_indices_desc(x)', 'int N; array[N] int x;', data)).toEqual(order);
  };
  fc.assert(fc.property(fc.array(fc.integer({ min: 0, max: 9 }), { maxLength: 70, size: 'max' }), check), {
    seed: 1,
    numRuns: 25,
  });
});

it('factorises a matrix that is not of full rank', () => {
  const A = '[[1, 2, 0], [2, 4, 0], [3, 6, 0], [1, 2, 0]]';
  const near = (values) => values.map((value) => expect.closeTo(value, 12));
  const identity = near([1, 0, 0, 0, 1, 0, 0, 0, 1]);
  expect(computed(`matrix[3, 3] result = crossprod(svd_U(${A}))`)).toEqual(identity);
  expect(computed(`matrix[3, 3] result = crossprod(qr_thin_Q(${A}))`)).toEqual(identity);
  const inverse = [1, 2, 0].flatMap((left) => [1, 2, 3, 1].map((right) => (left * right) / 75));
  expect(computed(`matrix[3, 4] result = generalized_inverse(${A})`)).toEqual(near(inverse));
});

it('hmm_latent_rng draws whole paths, afresh in each iteration of a loop', () => {
  const model = bind(`generated quantities {
    array[10, 2] int path;
    for (k in 1:10) path[k] = hmm_latent_rng(log([[1, 1], [2, 3]]), [[0.9, 0.1], [0.4, 0.6]], [0.5, 0.5]');
  }`);
  const { path } = generateLanes(model, {}, 200);
  const draws = path.flatMap((row) => Array.from({ length: 10 }, (_, k) => String(row.slice(2 * k, 2 * k + 2))));
  for (const [states, weight] of Object.entries({ '1,1': 0.9, '1,2': 0.3, '2,1': 0.8, '2,2': 3.6 })) {
    expect(
      errorsOff(
        draws.map((drawn) => Number(drawn === states)),
        weight / 5.6,
      ),
    ).toBeLessThan(4);
  }
  expect(path.some((row) => row[0] !== row[2])).toBe(true);
});

describe('bad arguments', () => {
  const adding = (expression) => `parameters { real x; }\nmodel {\n  target += ${expression};\n}`;

  it.each([
    ['lambert_w0(x)', 1, -1],
    ['inc_beta(1, 2, x)', 0.5, 1.5],
    ['gamma_q(x, 1)', 1, -1],
    ['bessel_second_kind(1, x)', 1, -1],
    ['hypergeometric_2F1(1, 1, 1, x)', 0.5, 1.5],
    ['hypergeometric_pFq({1.0}, {1.0}, x)', -2, -40],
    ['log_determinant_spd([[1, x], [x, 1]])', 0.5, 2],
    ["hmm_marginal([[1], [1]], [[x, 0.5], [0, 1]], [1, 0]')", 0.5, 0.6],
    ['quantile({1, 2}, x)', 0.5, 2],
    ['gp_periodic_cov({1.0}, 1, x, 1)', 1, -1],
  ])('reject the point in %s', (expression, good, bad) => {
    const model = bind(adding(expression));
    expect([good, bad].map((x) => Number.isFinite(logDensity(model, { x })))).toEqual([true, false]);
  });

  it.each([
    ["mdivide_left_spd([[1, 2], [2, 1]], [x, x]')", 'In mdivide_left_spd: .* not positive definite'],
    ["quad_form_sym([[1, 2], [3, 1]], [x, x]')", 'not symmetric'],
    ['matrix_exp([[x, x]])', 'rows and columns of the matrix in matrix_exp'],
    ['matrix_power([[x]], -1)', 'negative'],
    ['one_hot_vector(2, 3)', 'out of range'],
    ['rank({x}, 2)', 'In rank: .*2'],
    ["csr_matrix_times_vector(1, 1, [x]', {2}, {1, 2}, [x]')", 'In csr_matrix_times_vector: .*2'],
    ["csr_to_dense_matrix(1, 1, [x]', {1}, {1, 3})", 'w and what u covers'],
    ['rising_factorial(10, 10)', 'not defined for 10 and 10'],
  ])('are an error at the call in %s', (expression, message) => {
    const refusal = { message: expect.stringMatching(message), position: expect.objectContaining({ line: 3 }) };
    expect(() => bind(adding(expression))).toThrow(expect.objectContaining(refusal));
  });
});

it("a user's function keeps its calls from a rare one of the same name", () => {
  const model = bind(`functions {
      real add(real a, real b) { return a - b; }
      real gumbel_lpdf(real y, real a, real b) { return a * b; }
    }
    parameters { real x; } model { target += add(50, 20); x ~ gumbel(2, 3); }`);
  expect(logDensity(model, { x: 1 })).toBe(36);
});
