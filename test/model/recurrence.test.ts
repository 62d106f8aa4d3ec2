import { expect, test } from 'vitest';
import { simulate } from '../../src/model/simulate.ts';
import { mean } from '../support/arithmetic.ts';
import { bind, pointOf, runLanes } from './harness.ts';

const T = 16;
const LANES = 100;

function simulated({ data = 'vector[T] y;', code, given, lanes = LANES, before = '' }) {
  const source = `data { int T; ${data} } ${before} parameters { real a; real b; real<lower=0> s; } ${code}`;
  const model = bind(source, { T, y: given }, { varying: ['y'] });
  return runLanes(model, lanes, (random) => {
    const { values, possible } = simulate(model, ['y'], pointOf(model, { a: 0.6, b: 0.3, s: 2 }), random);
    return { y: [model.varying.inputs[0].table.length, values.get('y')], possible };
  });
}

/** The innovations, which the test finds from each series by the recurrence's own formula, must be white noise. */
function expectWhiteNoise({ y, possible }, innovationsOf) {
  expect(possible.flat()).not.toContain(0);
  const series = y.map(innovationsOf);
  const all = series.flat();
  const lagged = series.flatMap((each) => each.slice(1).map((z, at) => z * each[at]));
  const error = 1 / Math.sqrt(lagged.length);
  expect(Math.abs(mean(all))).toBeLessThan(4 * error);
  expect(Math.abs(mean(all.map((z) => z * z)) - 1)).toBeLessThan(4 * Math.SQRT2 * error);
  expect(Math.abs(mean(lagged))).toBeLessThan(4 * error);
}

function armaInnovations(y) {
  let error = 0;
  return y.map((value, t) => {
    error = value - 1 - (t > 0 ? 0.6 * y[t - 1] + 0.3 * error : 0);
    return error / 2;
  });
}

function garchInnovations(y) {
  let variance = 4;
  return y.map((value, t) => {
    if (t > 0) variance = 1 + 0.3 * y[t - 1] ** 2 + 0.6 * variance;
    return value / Math.sqrt(variance);
  });
}

const RESIDUALS = 'vector[T] e; e[1] = y[1] - 1; for (t in 2:T) e[t] = y[t] - 1 - a * y[t - 1] - b * e[t - 1];';

test.each([
  `model { ${RESIDUALS} e ~ normal(0, s); }`,
  `transformed parameters { ${RESIDUALS} } model { target += std_normal_lpdf(-e / s) - T * log(s); }`,
  `model { ${RESIDUALS} y[1] ~ normal(1, s); for (t in 2:T) y[t] ~ normal(1 + a * y[t - 1] + b * e[t - 1], s); }`,
  `model {
    real e = y[1] - 1; e ~ normal(0, s);
    for (t in 2:T) { e = y[t] - (1 + a * y[t - 1] + b * e); e ~ normal(0, s); }
  }`,
])('draws an ARMA series from %s', (code) => expectWhiteNoise(simulated({ code }), armaInnovations));

test.each([
  `transformed parameters {
    vector<lower=0>[T] v; v[1] = s; for (t in 2:T) v[t] = sqrt(1 + b * square(y[t - 1]) + a * square(v[t - 1]));
  } model { y ~ normal(0, v); }`,
  'model { real v = s^2; for (t in 1:T) { y[t] ~ normal(0, sqrt(v)); v = 1 + b * y[t]^2 + a * v; } }',
])('draws a GARCH series from %s', (code) => expectWhiteNoise(simulated({ code }), garchInnovations));

test('keeps the elements that have no statement, however large', () => {
  const code = 'model { tail(y, T - 1) - head(y, T - 1) ~ normal(0, s); }';
  const found = simulated({ code, given: Array(T).fill(1.7e9) });
  expect(found.y.map(([start]) => start)).toEqual(Array(LANES).fill(1.7e9));
  expectWhiteNoise(found, (y) => y.slice(1).map((value, t) => (value - y[t]) / 2));
  expect(() => simulated({ code })).toThrow("'y[1]' has no ~ statement");
});

test('draws the later elements of a series whose first statement stands alone', () => {
  const code =
    'model { real m = 0; y[1] ~ normal(0, s); for (t in 2:T) { m = a * m + y[t - 1]; y[t] ~ normal(m, s); } }';
  expectWhiteNoise(simulated({ code, given: Array(T).fill(0) }), (y) => {
    let m = 0;
    return y.map((value, t) => {
      if (t > 0) m = 0.6 * m + y[t - 1];
      return (value - m) / 2;
    });
  });
});

test('draws choices that change what later ones depend on', () => {
  const code = `model {
    vector[2] n = rep_vector(1, 2);
    for (t in 1:T) { y[t] ~ categorical(n / (t + 1)); n[y[t]] += 1; }
  }`;
  // In Pólya's urn, the number of first colours is uniform from 0 to T.
  const { y } = simulated({ data: 'array[T] int y;', code, lanes: 300 });
  const squares = y.map((choices) => (choices.filter((choice) => choice === 1).length - T / 2) ** 2);
  const exact = Array.from({ length: T + 1 }, (_, count) => (count - T / 2) ** 2);
  const sd = Math.sqrt(mean(exact.map((each) => (each - mean(exact)) ** 2)));
  expect(Math.abs(mean(squares) - mean(exact))).toBeLessThan((4 * sd) / Math.sqrt(300));
});

test('draws vectors', () => {
  const code = `model {
    vector[2] m = [0, 0]';
    for (t in 1:T) { y[t] ~ multi_normal(m, diag_matrix([1, 1]')); m = a * m + b * reverse(y[t]); }
  }`;
  expectWhiteNoise(simulated({ data: 'array[T] vector[2] y;', code, lanes: 40 }), (y) => {
    const means = [0, 0];
    for (let at = 2; at < y.length; at++) means.push(0.6 * means[at - 2] + 0.3 * y[(at ^ 1) - 2]);
    return y.map((value, at) => value - means[at]);
  });
});

test('says when the recurrence makes an argument invalid', () => {
  const code = 'model { real v = 1; for (t in 1:T) { y[t] ~ normal(0, v); v -= a; } }';
  expect(simulated({ code, lanes: 1 }).possible).toEqual([[0]]);
});

test.each([
  ['', 'real m = 0; for (t in 1:T) { m = a * m + y[t]; y[t] ~ normal(m, s); }', /not drawn before them/],
  ['', `${RESIDUALS} e ~ normal(0, s); e[2] ~ normal(0, 1);`, /more than one ~/],
  ['', 'exp(y) ~ normal(9, 1);', /not linear/],
  ['', 'log(y) ~ normal(0, 1);', /not linear/],
  [
    'real v0 = sd(y);',
    'real v = v0; for (t in 1:T) { y[t] ~ normal(0, v); v = a * v + 1; }',
    /^Line 1.*transformed data/,
  ],
  ['', `${RESIDUALS} target += -dot_self(e);`, /no statement 'y ~ ...'/],
])('refuses %s %s', (transformed, statements, message) => {
  const before = `transformed data { ${transformed} }`;
  expect(() => simulated({ before, code: `model { ${statements} }`, lanes: 1 })).toThrow(message);
});
