import { describe, expect, it } from 'vitest';
import { Table } from '../../src/ir/index.ts';
import { boundsOf, constrain, freeSizeOf, unconstrain } from '../../src/model/transforms/index.ts';
import { readParameterValues } from '../../src/model/values.ts';
import { logAbsDeterminant } from '../support/arithmetic.ts';
import { bind, pointOf, run, runLanes } from './harness.ts';

const every = () => true;
const below = (size) => (at) => at % size < Math.floor(at / size) % size;
const notAbove = (columns) => (at) => at % columns <= Math.floor(at / columns);
const STEP = 1e-5;

describe('transforms', () => {
  // The last entry picks the elements in which Stan measures the density.
  it.each([
    ['real a; real<lower=a> b; vector<upper=b>[2] c; vector<lower=c, upper=b + 1>[2] d;', every],
    ['real<lower=0> s; matrix<offset=2, multiplier=s>[2, 2] z; vector<lower=-1, upper=3>[20] many;', every],
    ['real<lower=negative_infinity(), upper=2> a; ordered[3] x; array[2] positive_ordered[3] y;', every],
    ['array[2] simplex[4] x;', (at) => at % 4 < 3],
    ['array[2] cholesky_factor_corr[4] x;', below(4)],
    ['corr_matrix[4] x;', below(4)],
    ['cholesky_factor_cov[4, 2] x;', notAbove(2)],
    ['cov_matrix[3] x;', notAbove(3)],
    ['sum_to_zero_vector[4] x;', undefined],
    ['array[2] row_stochastic_matrix[2, 3] x;', (at) => at % 3 < 2],
    ['column_stochastic_matrix[3, 4] x;', (at) => at < 8],
    ['array[2] sum_to_zero_matrix[3, 4] x;', undefined],
    ['unit_vector[3] x;', undefined],
  ])('%s', (declarations, isMeasured) => {
    const model = bind(`parameters { ${declarations} }`);
    const { parameters } = model;
    const size = freeSizeOf(parameters);
    const centre = Array.from({ length: size }, (_, at) => Math.sin(5 * at + 1));
    // Lane 0 is at the centre, and the others a step to either side of it along each coordinate.
    const lanes = 2 * size + 1;
    const moved = (at, lane) => centre[at] + (lane === 2 * at + 1 ? STEP : lane === 2 * at + 2 ? -STEP : 0);
    const contents = Float64Array.from({ length: size * lanes }, (_, at) => moved(Math.floor(at / lanes), at % lanes));
    const free = new Table('input', 'real', size, { perLane: true, contents });
    const results = runLanes(model, lanes, () => {
      const { point, logJacobian } = constrain(parameters, free.at);
      const values = parameters.map((parameter) => [parameter.name, [parameter.size, point.get(parameter)]]);
      return { ...Object.fromEntries(values), logJacobian, back: [size, unconstrain(parameters, point)] };
    });

    const record = parameters.map(({ name, dims }) => [
      name,
      dims.length ? Float64Array.from(results[name][0]) : results[name][0][0],
    ]);
    expect(readParameterValues(model, Object.fromEntries(record), 'point').size).toBe(parameters.length);
    const length = declarations.startsWith('unit') ? Math.hypot(...centre) : 1;
    expect(results.back[0]).toEqual(centre.map((each) => expect.closeTo(each / length, 9)));
    if (!isMeasured) return;
    const measured = (lane) => parameters.flatMap(({ name }) => results[name][lane]).filter((_, at) => isMeasured(at));
    const jacobian = centre.map((_, at) =>
      measured(2 * at + 1).map((each, k) => (each - measured(2 * at + 2)[k]) / (2 * STEP)),
    );
    expect(results.logJacobian[0][0]).toBeCloseTo(logAbsDeterminant(jacobian), 6);
  });

  it('bound one element by its neighbours, or by other parameters', () => {
    const model = bind('parameters { array[2] positive_ordered[2] x; vector<lower=x[1]>[2] y; }');
    const point = pointOf(model, { x: [1, 2, 3, 4], y: [5, 6] });
    const [x, y] = model.parameters;
    const found = run(model, () => ({
      lower: [4, (at) => boundsOf(x, at, point).lower],
      upper: [4, (at) => boundsOf(x, at, point).upper],
      moving: boundsOf(y, 1, point).lower,
    }));
    expect(found).toEqual({ lower: [0, 1, 0, 3], upper: [2, 1e300, 4, 1e300], moving: [2] });
  });
});

it('an infinite element of a bound is no bound', () => {
  const data = { low: [0, -Infinity, -Infinity, 1], high: [Infinity, Infinity, 2, 3] };
  const model = bind(
    'data { vector[4] low; vector[4] high; } parameters { vector<lower=low, upper=high>[4] b; }',
    data,
  );
  const free = [0.3, -0.7, 0.2, 0];
  const { value, logJacobian, back } = run(model, () => {
    const { at } = new Table('input', 'real', 4, { contents: Float64Array.from(free) });
    const { point, logJacobian } = constrain(model.parameters, at);
    return { value: [4, point.get(model.parameters[0])], logJacobian, back: [4, unconstrain(model.parameters, point)] };
  });
  const near = (numbers) => numbers.map((number) => expect.closeTo(number, 9));
  expect(value).toEqual(near([Math.exp(0.3), -0.7, 2 - Math.exp(0.2), 2]));
  expect(logJacobian).toEqual(near([0.3 + 0.2 + Math.log(2 / 4)]));
  expect(back).toEqual(near(free));
});

it.each([
  ['row_stochastic_matrix', "'m[2]' is a row that does not sum to 1"],
  ['column_stochastic_matrix', "'m[:,1]' is a column that does not sum to 1"],
  ['sum_to_zero_matrix', "'m[1]' is a row that does not sum to 0"],
])('data that are no %s are refused', (type, message) => {
  expect(() =>
    bind(`data { ${type}[2, 2] m; }`, {
      m: [
        [0.2, 0.8],
        [0.3, 0.2],
      ],
    }),
  ).toThrow(message);
});
