import { describe, expect, it } from 'vitest';
import { evaluate, REFERENCE_TARGET, schedule } from '../../src/ir/index.ts';
import { evaluateDensity } from '../../src/model/density.ts';
import { simulate } from '../../src/model/simulate.ts';
import { readParameterValues } from '../../src/model/values.ts';
import { bind, errorsOff, normal, pointOf, runLanes } from './harness.ts';

function simulated(source, data, names, truth, lanes = 600) {
  const model = bind(source, data, { varying: names });
  return runLanes(model, lanes, (random) => {
    const { values, possible } = simulate(model, names, pointOf(model, truth), random);
    const entries = model.varying.inputs.map(({ name, table }) => [name, [table.length, values.get(name)]]);
    return { ...Object.fromEntries(entries), possible };
  });
}

describe('data that vary by lane', () => {
  const source = `
    data { int N; vector<lower=0>[N] y; }
    transformed data { int twice = 2 * size(y); vector[twice] both = append_row(y, y); real centre = mean(both); }
    parameters { real mu; }
    model { centre ~ normal(mu, 1); }`;

  function prepared(model, contents) {
    const buffers = new Map([[model.varying.inputs[0].table, Float64Array.from(contents)]]);
    for (const { kernel, outputs } of model.varying.derived) {
      evaluate(schedule(kernel, REFERENCE_TARGET), { lanes: 2, buffers });
      for (const { store, table } of outputs) buffers.set(table, buffers.get(store));
    }
    return buffers;
  }

  it('give each lane its own transformed data and density', () => {
    const model = bind(source, { N: 2 }, { varying: ['y'] });
    const build = () => evaluateDensity(model.density, pointOf(model, { mu: 0 }));
    const { logDensity } = runLanes(model, 2, build, prepared(model, [1, 10, 3, 20]));
    expect(logDensity.flat()).toEqual([expect.closeTo(normal(2, 0, 1), 10), expect.closeTo(normal(15, 0, 1), 10)]);
    expect(() => runLanes(model, 2, build, prepared(model, [1, -1, 3, 20]))).toThrow(/'y' is below its lower bound/);
  });

  it('cannot decide a size', () => {
    expect(() => bind(source, {}, { varying: ['N', 'y'] })).toThrow(/size of 'y' must be the same for every data set/);
    expect(() => bind(source, { N: 2 }, { varying: ['Y'] })).toThrow(/Did you mean 'y'/);
  });
});

describe('simulate', () => {
  const autoregression = `
    data { int T; array[T] real y; }
    parameters { real c; vector[2] b; }
    model { for (t in 3:T) { real mu = c; for (k in 1:2) mu += b[k] * y[t - k]; y[t] ~ normal(mu, 0.1); } }`;
  const truth = { c: 1, b: [0.5, 0.25] };

  it('runs an autoregression from the given start', () => {
    const { y } = simulated(autoregression, { T: 12, y: Array(12).fill(8) }, ['y'], truth);
    const expected = [8, 8];
    while (expected.length < 12) expected.push(1 + 0.5 * expected.at(-1) + 0.25 * expected.at(-2));
    expect(y[0].slice(0, 2)).toEqual([8, 8]);
    expect(
      errorsOff(
        y.map((series) => series[11]),
        expected[11],
      ),
    ).toBeLessThan(4);
    expect(() => simulated(autoregression, { T: 12 }, ['y'], truth)).toThrow(/'y\[1\]' has no ~ statement/);
  });

  it('draws several variables, counts, vectors and truncations among them', () => {
    const { n, k, v, cut } = simulated(
      `data { array[2] int n; array[2] int k; array[3] vector[2] v; real cut; }
       parameters { real rate; }
       model {
         k ~ binomial(n, 0.5); n ~ poisson(rate); cut ~ exponential(1) T[rate, ];
         v ~ multi_normal([rate, 0]', [[1, 0.5], [0.5, 1]]);
       }`,
      {},
      ['n', 'k', 'v', 'cut'],
      { rate: 6 },
    );
    expect(k.every((counts, lane) => counts[1] <= n[lane][1])).toBe(true);
    expect(errorsOff(k.flat(), 3)).toBeLessThan(4);
    expect(errorsOff(cut.flat(), 7)).toBeLessThan(4);
    expect(
      errorsOff(
        v.map((each) => (each[4] - 6) * each[5]),
        0.5,
      ),
    ).toBeLessThan(4);
  });

  it('says when the arguments are invalid', () => {
    const source = 'data { real y; } parameters { real s; } model { y ~ normal(sqrt(s), 1); }';
    expect([1, -1].map((s) => simulated(source, {}, ['y'], { s }, 1).possible[0][0])).toEqual([1, 0]);
  });

  it.each([
    ['', 'target += -dot_self(y - mu);', /no statement 'y ~ ...'/],
    ['real centre = mean(y);', 'y ~ normal(mu + centre, 1);', /transformed data that are computed from the simulated/],
    ['', 'y ~ normal(mean(y), 1);', /not drawn before it/],
    ['', 'y ~ normal(mu, 1); y[1] ~ normal(0, 1);', /more than one ~/],
  ])('refuses %s %s', (transformed, statements, message) => {
    const source = `data { vector[3] y; } transformed data { ${transformed} } parameters { real mu; } model { ${statements} }`;
    expect(() => simulated(source, {}, ['y'], { mu: 0 }, 1)).toThrow(message);
  });
});

describe('readParameterValues', () => {
  const model = bind('parameters { real<lower=0> a; vector<upper=a>[2] b; simplex[2] p; }');
  const read = (record) =>
    Array.from(readParameterValues(model, record, 'truth'), ([{ name }, values]) => [name, ...values]);

  it('reads those that are present', () => {
    expect(read({ b: [5, 6], p: [0.5, 0.5] })).toEqual([
      ['b', 5, 6],
      ['p', 0.5, 0.5],
    ]);
  });

  it('checks shapes, constraints and names', () => {
    expect(() => read({ b: [1] })).toThrow(/In the truth, 'b' is an array of 1/);
    expect(() => read({ a: 1, b: [0, 2] })).toThrow(/In the truth, 'b\[2\]' is 2, which is above its upper bound of 1/);
    expect(() => read({ p: [0.5, 0.6] })).toThrow(/not a valid simplex/);
    expect(() => read({ A: 1 })).toThrow(/Did you mean 'a'/);
  });
});
