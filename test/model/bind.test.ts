import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  instructionsOf,
  kernel,
  operationCount,
  REFERENCE_TARGET,
  Store,
  schedule,
  stage,
  toReal,
} from '../../src/ir/index.ts';
import { evaluateDensity } from '../../src/model/density.ts';
import { sum } from '../support/arithmetic.ts';
import { bind, generate, logDensity, normal, pointOf } from './harness.ts';

const series = (length) => Array.from({ length }, (_, at) => Math.sin(at));

function failure(action) {
  try {
    action();
  } catch (error) {
    return `${error.code}: ${error.message.split('\n')[0]}`;
  }
}

function programOf(model, values) {
  const traced = kernel('density', () => {
    const { logDensity, possible } = evaluateDensity(model.density, pointOf(model, values));
    new Store('state', 'real', 1).set(0, logDensity.add(toReal(possible)));
  });
  return schedule(stage(traced).kernel, REFERENCE_TARGET);
}

describe('data', () => {
  const source =
    'data { int<lower=1> N; array[N] int<upper=N> k; matrix[N, 2] X; array[1] simplex[2] p; cov_matrix[2] S; }';
  const good = {
    N: 2,
    k: [1, 2],
    X: [
      [1, 2],
      [3, 4],
    ],
    p: [[0.5, 0.5]],
    S: [
      [2, 1],
      [1, 2],
    ],
  };

  it.each([
    [{ N: undefined, n: 2 }, "The data have no 'N'. Did you mean 'n'?"],
    [{ N: 0 }, "'N' is 0, which is below its lower bound of 1."],
    [{ N: '2,0' }, `'N' is the text "2,0", but a number is needed.`],
    [{ k: ['1', '3'] }, "'k[2]' is 3, which is above its upper bound of 2."],
    [{ k: [1, 1.5] }, "'k[2]' is 1.5, but an integer is needed."],
    [{ k: [1, 3] }, "'k[2]' is 3, which is above its upper bound of 2."],
    [{ k: [1, 2 ** 31] }, 'too large for a 32-bit integer'],
    [{ X: [[1, 2], [3]] }, "'X[2]' is an array of 1, but the model declares an array of 2."],
    [{ X: [1, 2, 3, 4] }, "'X' is an array of 4, but the model declares an array of 2 x 2."],
    [
      {
        X: [
          [1, 2],
          [3, null],
        ],
      },
      "'X[2,2]' is null",
    ],
    [{ p: [[0.5, 0.6]] }, "'p' is not a valid simplex: 'p[1]' does not sum to 1."],
    [{ p: [[1.5, -0.5]] }, "'p[1,2]' is negative."],
    [
      {
        S: [
          [1, 2],
          [2, 1],
        ],
      },
      "'S' is not positive definite.",
    ],
    [
      {
        S: [
          [2, 1],
          [0, 2],
        ],
      },
      "'S' is not symmetric.",
    ],
  ])('are refused for %o', (change, message) => {
    const found = failure(() => bind(source, { ...good, ...change }));
    expect(found).toMatch(/^data: /);
    expect(found).toContain(message);
  });

  it('may be typed arrays, infinite, empty, or have awkward names', () => {
    const model = bind(
      `data { matrix[2, 2] constructor; real top; array[0, 3] real none; }
       generated quantities { vector[2] toString = fmin(constructor[2]', top); }`,
      { constructor: Float32Array.of(1, 2, 3, 4), top: 'Inf' },
    );
    expect(generate(model, {}).toString).toEqual([3, 4]);
    expect(failure(() => bind('data { real constructor; }'))).toContain("no 'constructor'");
  });

  it('can give sizes through loops, in transformed data and in functions', () => {
    const model = bind(
      `functions { int above(vector y) { int n = 0; int i = 1; while (i <= size(y)) { n += y[i] > 0; i += 1; } return n; } }
       data { vector[20] y; }
       transformed data { vector[above(y)] kept; { int n = 0; for (each in y) if (each > 0) { n += 1; kept[n] = each; } } }
       parameters { vector[above(y)] z; } model { z ~ normal(kept, 1); }`,
      { y: series(20) },
    );
    expect(model.density.prelude).toEqual([]);
    const kept = series(20).filter((each) => each > 0);
    expect(logDensity(model, { z: kept.map(() => 0) })).toBeCloseTo(sum(kept.map((each) => normal(0, each, 1))), 10);
  });
});

describe('terms', () => {
  const regression = `
    functions { real line(real a, real b, real x) { if (x > 2) return a; return a + b * x; } }
    data { int N; vector[N] x; vector[N] y; real scale; }
    parameters { real a; real b; real<lower=0> variance; }
    transformed parameters { vector[N] mu; for (i in 1:N) mu[i] = line(a, b, x[i]); }
    model {
      target += normal_lpdf(a | 0, scale) + normal_lpdf(b | 0, scale);
      for (i in 1:N) { if (y[i] < -0.9) continue; y[i] ~ normal(mu[i], sqrt(variance)); }
    }`;
  const dataOf = (N, scale = 2) => ({ N, x: series(N), y: series(N + 1).slice(1), scale });
  const point = { a: 1, b: 2, variance: 4 };

  it('stay pure through functions, loops and branches, with no needless checks', () => {
    const { x, y } = dataOf(50);
    const model = bind(regression, dataOf(50));
    expect(model.density.prelude.filter(({ kind }) => kind !== 'pin')).toEqual([]);
    expect(model.density.terms.map(({ likelihood, inside }) => [likelihood?.args.length, inside.constant])).toEqual(
      Array(3).fill([2, 1]),
    );
    const rows = y.map((each, i) => (each < -0.9 ? 0 : normal(each, 1 + 2 * x[i], 2)));
    expect(logDensity(model, point)).toBeCloseTo(sum(rows) + normal(1, 0, 2) + normal(2, 0, 2), 10);
  });

  it('give code that depends neither on the values of the data nor on their number', () => {
    const [first, other, larger] = [dataOf(100), dataOf(100, 7), dataOf(5000)].map((data) =>
      instructionsOf(programOf(bind(regression, data), point).body).map(({ kind, args }) => ({ kind, args })),
    );
    expect(other).toEqual(first);
    expect(larger.length).toBe(first.length);
  });

  it('stay pure where variables from outside a loop are only scratch space', () => {
    const model = bind(
      `data { vector[20] y; } parameters { real a; }
       model {
         real mu; vector[2] parts;
         for (i in 1:20) { mu = a * i; y[i] ~ normal(mu, 1); parts[1] = mu; parts[2] = y[i]; target += sum(parts); }
         target += mu + parts[2];
       }`,
      { y: series(20) },
    );
    expect(model.density.terms[0].likelihood).toBeDefined();
    const rows = series(20).map((y, at) => normal(y, 0.1 * (at + 1), 1) + 0.1 * (at + 1) + y);
    expect(logDensity(model, { a: 0.1 })).toBeCloseTo(sum(rows) + 2 + Math.sin(19), 10);
  });

  it('do not repeat a costly product for each row', () => {
    const model = bind(
      'data { matrix[200, 30] X; } parameters { matrix[30, 30] R; vector[30] b; } model { X * (R * b) ~ normal(0, 1); }',
      { X: Float64Array.from(series(6000)) },
    );
    const { body } = programOf(model, { R: series(900), b: series(30) });
    expect(operationCount(body)).toBeLessThan(200 * 30 * 30);
  });

  it.each([3, 40])('sum over sizes that vary, for %i rows', (N) => {
    const source = readFileSync(new URL('../../examples/cases/binomial-sums/model.stan', import.meta.url), 'utf8');
    const rows = Array.from({ length: N }, (_, i) => [4 + (i % 3), 3 + (i % 4), i % 7]);
    const [n1, n2, y] = [0, 1, 2].map((column) => rows.map((row) => row[column]));
    const choose = (n, k) => (k < 0 ? 0 : k === 0 ? 1 : (choose(n, k - 1) * (n - k + 1)) / k);
    const mass = (k, n, p) => choose(n, k) * p ** k * (1 - p) ** (n - k);
    const expected = rows.map(([a, b, total]) =>
      Math.log(sum(series(8).map((_, j) => mass(j, a, 0.3) * mass(total - j, b, 0.6)))),
    );
    const model = bind(source, { N, n1, n2, y });
    expect(model.density.prelude).toEqual([]);
    expect(logDensity(model, { theta1: 0.3, theta2: 0.6 })).toBeCloseTo(sum(expected), 9);
  });

  it('follow a recurrence, ragged arrays and a number of categories that varies', () => {
    const sizes = Array.from({ length: 12 }, (_, group) => 1 + (group % 3));
    const y = series(sum(sizes));
    const model = bind(
      `data { array[12] int sizes; vector[sum(sizes)] y; } parameters { real a; }
       model {
         int start = 1; real level = 0;
         for (g in 1:12) {
           vector[sizes[g]] part = segment(y, start, sizes[g]);
           part ~ normal(level, 1);
           1 ~ categorical(softmax(cumulative_sum(a * part)));
           level = a * level + sum(part); start += sizes[g];
         }
       }`,
      { sizes, y },
    );
    let [expected, level] = [0, 0];
    for (const size of sizes) {
      const part = y.splice(0, size);
      const weights = part.map((_, k) => Math.exp(0.5 * sum(part.slice(0, k + 1))));
      expected += sum(part.map((each) => normal(each, level, 1))) + Math.log(weights[0] / sum(weights));
      level = 0.5 * level + sum(part);
    }
    expect(logDensity(model, { a: 0.5 })).toBeCloseTo(expected, 9);
  });

  const OWN = `functions {
    real wait_lpdf(real y, real r) { return log(r) - r * y; }
    real wait_lcdf(real y, real r) { return log1m_exp(-r * y); }
    real wait_lccdf(real y, real r) { return -r * y; }
    void shrink_lp(real x) { x ~ normal(0, 1); }
    int factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }
  }`;
  const between = Math.log(2) - 3 - Math.log(Math.exp(-2) - Math.exp(-4));

  it.each([
    ['1.5 ~ exponential(x) T[1, 2];', between],
    ['1.5 ~ wait(x) T[1, 2];', between],
    ['1.5 ~ wait(x) T[1, ];', Math.log(2) - 1],
    ['[1.5, 1.5] ~ exponential(x) T[1, 2];', 2 * between],
    ['1 ~ poisson(x) T[1, ];', Math.log(2) - 2 - Math.log1p(-Math.exp(-2))],
    ['x ~ normal(0, 1) T[, 1];', -Infinity],
    ['target += normal_lupdf(x | 0, 1) - normal_lccdf(0 | 0, 1);', normal(2, 0, 1) + Math.LN2],
    ['for (i in 1:20) shrink_lp(x);', 20 * normal(2, 0, 1)],
    ['target += factorial(5) + factorial(x > 1 ? 4 : 3);', 144],
    ['target += sqrt(1 - x);', -Infinity],
    ['target += x < 1 ? sqrt(1 - x) : 5;', 5],
    ['if (x < 1 && log(1 - x) > 0) target += 1;', 0],
    ['1 ~ normal(0, 1 - x);', -Infinity],
    ['if (x > 1) reject("no");', -Infinity],
    ['real s = x; for (i in 1:20) { s *= x; if (s > 1000) reject("no"); }', -Infinity],
    ['int k = x > 1 ? 3 : 1; if (k > 2) reject("no"); target += {1, 2}[k];', -Infinity],
    ["[0, 0]' ~ multi_normal([0, 0]', [[x, 0.5], [0, x]]);", -Infinity],
    ["[0, 0]' ~ multi_normal([0, 0]', [[1, x], [x, 1]]);", -Infinity],
    ["[0, 0]' ~ multi_normal([0, 0]', [[x, 0], [0, x]]);", 2 * normal(0, 0, Math.SQRT2)],
  ])('%s', (statements, expected) => {
    const model = bind(`${OWN} parameters { real x; } model { ${statements} }`);
    expect(logDensity(model, { x: 2 })).toBeCloseTo(expected, 10);
  });

  it('check the reciprocal of a negated value whose upper bound is zero', () => {
    const model = bind('parameters { real<upper=0> x; } model { 1 ~ bernoulli(1 / -x); }');
    expect(logDensity(model, { x: -2 })).toBeCloseTo(-Math.LN2, 10);
    expect(logDensity(model, { x: -0.5 })).toBe(-Infinity);
  });

  it('take a long chain of assignments', () => {
    const links = series(300).map((_, at) => `s = cos(s); v[${at + 1}] = s;`);
    const model = bind(
      `parameters { real x; } model { real s = x; vector[300] v; ${links.join('')} target += v[300]; }`,
    );
    expect(logDensity(model, { x: 1 })).toBeCloseTo(series(300).reduce(Math.cos, 1), 10);
  });

  it('check transformed parameters, and bounds that move', () => {
    const model = bind('parameters { real a; real<lower=a> b; } transformed parameters { real<upper=5> c = a + b; }');
    const densities = [
      [1, 2],
      [2, 1],
      [3, 4],
    ].map(([a, b]) => logDensity(model, { a, b }));
    expect(densities).toEqual([0, -Infinity, -Infinity]);
  });
});

describe('errors', () => {
  const header = 'data { vector[3] y; array[3] int g; } parameters { real x; int<lower=1, upper=4> k; }\n';
  const data = { y: [1, 2, -3], g: [1, 5, 2] };

  it.each([
    ['model { for (i in 1:3) y[g[i]] ~ normal(x, 1); }', /^model: Line 2.*index 5 of 'y'.*between 1 and 3/],
    ['model { y[2:4] ~ normal(x, 1); }', /index 4 of 'y'/],
    ['model { y ~ normal([x, x], 1); }', /sizes of the arguments of normal differ: 3 and 2/],
    ['model { y ~ exponential(x); }', /^data: Line 2.*-3 is impossible under exponential/],
    ['model { x ~ normal(0, y); }', /not valid: mu = 0, sigma = -3/],
    ['model { int n = g[2]; if (n > 4) reject("too many: ", n); }', /too many: 5/],
    ['model { vector[g[1] - 2] z; }', /size of 'z' is -1/],
    ['model { target += log(y[3]); }', /log is not defined for -3/],
    ['model { for (i in 1:100000) for (j in 1:100000) target += x; }', /^limit: Line 2/],
    ['generated quantities { matrix[100000, 100000] z; }', /^limit: Line 2/],
  ])('are found at once in %s', (block, message) => {
    expect(failure(() => bind(header + block, data))).toMatch(message);
  });

  it.each([
    ['parameters { vector[2000000] z; }', /^limit: .*1,000,000/],
    ['parameters { real<lower=2, upper=1> z; }', /no room: they are 2 and 1/],
    ['functions { int f(int n) { return f(n + 1); } } transformed data { int z = f(1); }', /^limit: .*64 deep/],
    [
      'functions { int f(int n) { return n < 2 ? n : f(n - 1) + f(n - 2); } } model { target += f(40); }',
      /^limit: .*20,000 statements/,
    ],
  ])('are found at once in %s', (source, message) => {
    expect(failure(() => bind(source))).toMatch(message);
  });

  it.each([
    ['model { y[k] ~ normal(x, 1); }', /^model: Line 2.*An index of 'y' is out of range/],
    ['model { int n = k; while (n == 4) {} }', /^limit: Line 2.*has not ended/],
    ['model { for (i in 1:(k == 4 ? 2000000000 : 2)) target += x; }', /^limit: Line 2.*1,000,000,000 iterations/],
    ['model { if (k == 4) fatal_error("four"); }', /^run: Line 2.*four/],
    ['generated quantities { real z = normal_rng(0, 4 - k); }', /^run: Line 2.*normal_rng are not valid/],
    ['generated quantities { int<upper=3> z = k; }', /^run: Line 2.*above its upper bound/],
  ])('are found by the lane that meets them in %s', (block, message) => {
    const model = bind(header + block, data);
    const evaluate = block.startsWith('model') ? logDensity : generate;
    expect(failure(() => evaluate(model, { x: 0, k: 3 }))).toBeUndefined();
    expect(failure(() => evaluate(model, { x: 0, k: 4 }))).toMatch(message);
  });
});
