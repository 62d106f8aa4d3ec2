import { expect, test } from 'vitest';
import { localArray } from '../../src/ir/index.ts';
import { evaluateGradient } from '../../src/model/gradient.ts';
import { logAbsDeterminant } from '../support/arithmetic.ts';
import { bind, generate, logDensity, run } from './harness.ts';

const near = (numbers, digits = 9) => numbers.map((number) => expect.closeTo(number, digits));
const freeValues = (size) => Array.from({ length: size }, (_, at) => Math.sin(5 * at + 1));
const every = () => true;
const below = (size) => (at) => at % size < Math.floor(at / size) % size;
const notAbove = (columns) => (at) => at % columns <= Math.floor(at / columns);

// The declaration checks the constraint. The last entry picks the elements in which Stan measures the density.
test.each([
  ['lower_bound', 'vector[2]', 'vector<lower=-1>[2]', ', -1', every],
  ['upper_bound', 'array[2] real', 'array[2] real', ', {3, positive_infinity()}', every],
  ['lower_upper_bound', 'row_vector[2]', 'row_vector<lower=1>[2]', ', 1, [2, 5]', every],
  ['offset_multiplier', 'real', 'real', ', 4, 3', every],
  ['ordered', 'array[2] vector[3]', 'array[2] ordered[3]', '', every],
  ['positive_ordered', 'vector[3]', 'positive_ordered[3]', '', every],
  ['simplex', 'array[2] vector[3]', 'array[2] simplex[4]', '', (at) => at % 4 < 3],
  ['stochastic_row', 'matrix[3, 2]', 'row_stochastic_matrix[3, 3]', '', (at) => at % 3 < 2],
  ['stochastic_column', 'matrix[2, 4]', 'column_stochastic_matrix[3, 4]', '', (at) => at < 8],
  ['cholesky_factor_corr', 'vector[6]', 'cholesky_factor_corr[4]', '; 4', below(4)],
  ['cholesky_factor_cov', 'vector[5]', 'cholesky_factor_cov[3, 2]', '; 3, 2', notAbove(2)],
  ['corr_matrix', 'vector[6]', 'corr_matrix[4]', '; 4', below(4)],
  ['cov_matrix', 'vector[6]', 'cov_matrix[3]', '; 3', notAbove(3)],
  ['sum_to_zero', 'vector[3]', 'sum_to_zero_vector[4]', '', undefined],
  ['sum_to_zero', 'array[2] matrix[2, 3]', 'array[2] sum_to_zero_matrix[3, 4]', '', undefined],
])('%s of %s is undone, and has the Jacobian of its differences', (name, free, constrained, more, isMeasured) => {
  const [forward, back] = [more.replace(';', ','), more.startsWith(';') ? '' : more];
  const model = bind(`parameters { ${free} y; }
    transformed parameters { ${constrained} x = ${name}_jacobian(y${forward}); }
    generated quantities { ${free} again = ${name}_unconstrain(${name}_constrain(y${forward})${back}); }`);
  const y = freeValues(model.parameters[0].size);
  expect(generate(model, { y }).again).toEqual(near(y));
  const moved = (at, step) => generate(model, { y: y.with(at, y[at] + step) }).x.filter((_, k) => isMeasured(k));
  const slopes = (at) => {
    const before = moved(at, -1e-5);
    return moved(at, 1e-5).map((each, k) => (each - before[k]) / 2e-5);
  };
  expect(logDensity(model, { y })).toBeCloseTo(isMeasured ? logAbsDeterminant(y.map((_, at) => slopes(at))) : 0, 6);
});

const [half, sixth] = [Math.SQRT1_2, 1 / Math.sqrt(6)];
const partial = Math.tanh(0.5);

// Worked out from the definitions in Stan's reference manual.
test.each([
  ["vector[3] x = sum_to_zero_constrain([1, 2]');", [half + 2 * sixth, -half + 2 * sixth, -4 * sixth]],
  ['matrix[2, 3] x = sum_to_zero_constrain([[0, 1]]);', [-1, 2, -1, 1, -2, 1].map((each) => each * half * sixth)],
  ["vector[2] x = simplex_constrain([1]');", [1, -1].map((sign) => 1 / (1 + Math.exp(-sign * Math.SQRT2)))],
  ["vector[2] x = unit_vector_constrain([3, -4]');", [0.6, -0.8]],
  ["row_vector[4] x = corr_matrix_constrain([0, 0, 0.5, 0, 0, 0]', 4)[1];", [1, 0, 0, partial]],
  ["vector[4] x = cholesky_factor_corr_constrain([0, 0, 0.5, 0, 0, 0]', 4)[, 2];", [0, 1, partial, 0]],
  ["matrix[2, 2] x = cov_matrix_constrain([0, 3, log(2)]', 2);", [1, 3, 3, 13]],
])("%s has Stan's coordinates", (code, expected) => {
  expect(generate(bind(`generated quantities { ${code} }`), {}).x).toEqual(near(expected));
});

test('the length of a free unit vector gets a normal density, as in Stan', () => {
  const model = bind(`parameters { vector[2] y; }
    transformed parameters { vector[2] x = unit_vector_unconstrain(unit_vector_jacobian(y)); }`);
  expect(generate(model, { y: [3, -4] }).x).toEqual(near([0.6, -0.8]));
  expect(logDensity(model, { y: [3, -4] })).toBe(-12.5);
});

test('a function of your own adds its Jacobian, and there is a gradient', () => {
  const model = bind(`functions {
      real positive_jacobian(real y) { jacobian += y; return exp(y); }
    }
    parameters { real u; vector[1] y; }
    transformed parameters { real rate = positive_jacobian(u); vector[2] p = simplex_jacobian(y); }
    model { rate ~ exponential(1); }`);
  const { gradient } = run(model, () => {
    const free = localArray(2);
    for (const at of [0, 1]) free.set(at, 0.5);
    return { gradient: [2, evaluateGradient(model.density, model.parameters, free).gradient.snapshot()] };
  });
  expect(gradient).toEqual(near([1 - Math.exp(0.5), -Math.SQRT2 * Math.tanh(half / 2)]));
});

test.each([
  ["transformed data { vector[1] y = simplex_unconstrain([0.5, 0.6]'); }", /not a valid simplex/],
  ['transformed data { real y = lower_bound_unconstrain(1, 2); }', /below its lower bound of 2/],
  ["transformed data { matrix[3, 3] x = corr_matrix_constrain([1, 2]', 3); }", /differ: 3 and 2/],
  ['transformed data { vector[1] y = corr_matrix_unconstrain([[1, 0]]); }', /cannot have the size 1 x 2/],
  ['parameters { real y; } model { real x = lower_bound_jacobian(y, 0); }', /only in transformed parameters/],
  [
    'functions { real f_jacobian(real y) { jacobian += y; return y; } } generated quantities { real x = f_jacobian(1); }',
    /no place in this block/,
  ],
])('%s is refused', (source, message) => {
  expect(() => bind(source)).toThrow(message);
});
