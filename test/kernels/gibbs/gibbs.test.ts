import { describe, expect, test } from 'vitest';
import { openWebGpu } from '../../../src/backends/webgpu/index.ts';
import { mean, sum } from '../../support/arithmetic.ts';
import {
  expectMoments,
  kindsOf,
  lastDraws,
  plan,
  quadrature,
  variates,
  weightedMoments,
} from '../../support/chains.ts';
import { openEmulated } from '../../support/emulated.ts';
import { loadCase } from '../../support/fits.ts';

const { log, log1p, sqrt } = Math;
const random = variates('gibbs');
const N = 12;
const data = {
  N,
  y: random.many(N, () => random.normal(1, 1.5)),
  t: random.many(N, () => 0.5 + random.uniform()),
  n: random.many(N, () => random.poisson(2)),
  b: random.many(N, () => Number(random.uniform() < 0.3)),
  g: random.many(N, (i) => 1 + (i % 3)),
};
const { y, t, n, b, g } = data;
const program = (parameters: string, model: string, transformed = '') => `
  data { int N; vector[N] y; vector[N] t; array[N] int n; array[N] int b; array[N] int g; }
  parameters { ${parameters} } transformed parameters { ${transformed} } model { ${model} }`;
const rows = (term: (i: number) => number) => sum(y.map((_, i) => term(i)));
const normal = (x: number, mu: number, sigma: number) => -0.5 * ((x - mu) / sigma) ** 2 - log(sigma);
const scaled = (sigma: number) => rows((i) => normal(y[i], 1, sigma));

function expectAllGibbs(sampler) {
  for (const { kind, reason } of sampler.updates) expect(kind, reason).toBe('gibbs');
  return sampler;
}

describe('a scalar is drawn exactly', () => {
  const [free, positive, unit] = ['real x;', 'real<lower=0> x;', 'real<lower=0, upper=1> x;'];
  const cases: [string, string, string, (x: number) => number, number[]][] = [
    [
      'a mean',
      free,
      'x ~ normal(0, 2); y ~ normal(x, t);',
      (x) => normal(x, 0, 2) + rows((i) => normal(y[i], x, t[i])),
      [-3, 5],
    ],
    [
      'a slope in a loop',
      free,
      'for (i in 1:N) y[i] ~ normal(1 - x * t[i] / 2, 2);',
      (x) => rows((i) => normal(y[i], 1 - (x * t[i]) / 2, 2)),
      [-12, 12],
    ],
    ['a lognormal location', free, 't ~ lognormal(x, 0.5);', (x) => rows((i) => normal(log(t[i]), x, 0.5)), [-2, 2]],
    ['a polynomial', free, 'target += 3 * x - x * x - (x - 1) ^ 2;', (x) => 3 * x - x * x - (x - 1) ** 2, [-4, 6]],
    ['a sum of squares', free, 'target += -0.5 * dot_self(y - x);', (x) => rows((i) => normal(y[i], x, 1)), [-3, 5]],
    [
      'a mean in one branch',
      free,
      'for (i in 1:N) if (b[i]) y[i] ~ normal(x, 1); else y[i] ~ normal(-x, 3);',
      (x) => rows((i) => (b[i] ? normal(y[i], x, 1) : normal(y[i], -x, 3))),
      [-6, 6],
    ],
    ['a half normal', positive, 'x ~ normal(0, 2);', (x) => normal(x, 0, 2), [0, 16]],
    [
      'a mean pressed against its bound',
      'real<upper=-3> x;',
      'y ~ normal(x, 1);',
      (x) => rows((i) => normal(y[i], x, 1)),
      [-3.6, -3],
    ],
    ['a mean bounded by a truncation', free, 'x ~ normal(0, 1) T[0.5, 2];', (x) => normal(x, 0, 1), [0.5, 2]],
    [
      'a mean bounded by a uniform prior',
      free,
      'x ~ uniform(-1, 0.5); y ~ normal(x, 2);',
      (x) => rows((i) => normal(y[i], x, 2)),
      [-1, 0.5],
    ],
    [
      'a variance',
      positive,
      'x ~ inv_gamma(3, 2); y ~ normal(1, sqrt(x));',
      (x) => -4 * log(x) - 2 / x + scaled(sqrt(x)),
      [0, 60],
    ],
    [
      'a variance by pow',
      positive,
      'x ~ inv_gamma(3, 3); y ~ normal(1, pow(x, 0.5) * t);',
      (x) => -4 * log(x) - 3 / x + rows((i) => normal(y[i], 1, sqrt(x) * t[i])),
      [0, 60],
    ],
    [
      'a variance over weights',
      positive,
      'y ~ normal(1, sqrt(x ./ t));',
      (x) => rows((i) => normal(y[i], 1, sqrt(x / t[i]))),
      [0, 400],
    ],
    [
      'a precision',
      positive,
      'x ~ gamma(2, 1); y ~ normal(1, inv_sqrt(x));',
      (x) => log(x) - x + scaled(x ** -0.5),
      [0, 4],
    ],
    [
      'a precision by division',
      positive,
      'for (i in 1:N) y[i] ~ normal(1, 1 / sqrt(x));',
      (x) => scaled(x ** -0.5),
      [0, 4],
    ],
    ['a flat standard deviation', positive, 'y ~ normal(1, x);', scaled, [0, 20]],
    [
      "a standard deviation with Jeffreys's prior",
      positive,
      'target += -log(x); y ~ normal(1, x);',
      (x) => scaled(x) - log(x),
      [0, 20],
    ],
    ['a bounded standard deviation', 'real<lower=0.2, upper=0.5> x;', 'y ~ normal(1, x);', scaled, [0.4, 0.5]],
    [
      'the inverse of a standard deviation',
      positive,
      'x ~ normal(0, 1); y ~ normal(1, 1 / x);',
      (x) => normal(x, 0, 1) + scaled(1 / x),
      [0, 3],
    ],
    [
      'a rate with exposures',
      positive,
      'x ~ exponential(1); n ~ poisson(x * t);',
      (x) => -x + rows((i) => n[i] * log(x) - x * t[i]),
      [0, 8],
    ],
    ['a rate in a far tail', 'real<lower=30> x;', 'n ~ poisson(x);', (x) => rows((i) => n[i] * log(x) - x), [30, 32]],
    [
      'a gamma rate',
      positive,
      'x ~ gamma(2, 2); t ~ gamma(3, x);',
      (x) => log(x) - 2 * x + rows((i) => 3 * log(x) - x * t[i]),
      [0, 10],
    ],
    [
      'an exponential mean',
      positive,
      'x ~ inv_gamma(2, 2); t ~ exponential(1 / x);',
      (x) => -3 * log(x) - 2 / x + rows((i) => -log(x) - t[i] / x),
      [0, 20],
    ],
    [
      'the end of a uniform',
      'real<lower=0, upper=5> x;',
      'x ~ gamma(20, 10); t ~ uniform(0, x);',
      (x) => (19 - N) * log(x) - 10 * x,
      [Math.max(...t), 5],
    ],
    [
      'a chance',
      unit,
      'x ~ beta(2, 3); b ~ bernoulli(x);',
      (x) => (1 + sum(b)) * log(x) + (2 + N - sum(b)) * log1p(-x),
      [0, 1],
    ],
    ['a chance written out', unit, 'target += 3 * log(x) + 9 * log(1 - x);', (x) => 3 * log(x) + 9 * log1p(-x), [0, 1]],
    [
      'a chance in a far tail',
      'real<lower=0.9, upper=1> x;',
      'n ~ binomial(10, x);',
      (x) => sum(n) * log(x) + (10 * N - sum(n)) * log1p(-x),
      [0.9, 0.93],
    ],
  ];
  test.each(cases)('%s', async (name, parameters, model, logDensity, range) => {
    const { draws, findings } = await lastDraws(expectAllGibbs(plan(program(parameters, model), data)), {
      warmup: 2,
      sweeps: 1,
    });
    expectMoments(draws('x'), quadrature(logDensity, [range])[0], name);
    expect(findings).toEqual([]);
  });

  test('through transformed parameters', async () => {
    const source = program(
      'real m; real<lower=0> h;',
      'h ~ gamma(2, 2); y ~ normal(centre, sigma);',
      'real sigma = sqrt(1 / h); vector[N] centre; for (i in 1:N) centre[i] = m * t[i] + 1;',
    );
    const { draws } = await lastDraws(expectAllGibbs(plan(source, data)));
    const [m, h] = quadrature(
      (m, h) => log(h) - 2 * h + rows((i) => normal(y[i], m * t[i] + 1, h ** -0.5)),
      [
        [-5, 5],
        [0, 3],
      ],
    );
    expectMoments(draws('m'), m);
    expectMoments(draws('h'), h);
  });

  test('where it bounds another parameter', async () => {
    const source = program('real a; real<lower=a> c;', 'a ~ normal(1, 1); c ~ normal(0, 1);');
    const { draws } = await lastDraws(expectAllGibbs(plan(source, data)), { warmup: 50 });
    const [a] = quadrature(
      (a, gap) => normal(a, 1, 1) + normal(a + gap, 0, 1),
      [
        [-6, 6],
        [0, 8],
      ],
    );
    expectMoments(draws('a'), a);
  });
});

describe('a near miss gets no Gibbs step', () => {
  const [free, positive, unit] = ['real x;', 'real<lower=0> x;', 'real<lower=0, upper=1> x;'];
  test.each([
    ['a mean that also sets the scale', positive, 'y ~ normal(x, x);'],
    ['a squared mean', free, 'y ~ normal(x * x, 1);'],
    ['a heavy-tailed prior', free, 'x ~ cauchy(0, 1); y ~ normal(x, 1);'],
    ['a truncated likelihood', free, 'for (i in 1:N) t[i] ~ normal(x, 1) T[0, ];'],
    ['a truncated count', positive, 'for (i in 1:N) n[i] ~ poisson(x) T[, 20];'],
    ['a gamma prior on a standard deviation', positive, 'x ~ gamma(2, 1); y ~ normal(0, x);'],
    ['an inverse gamma prior on a standard deviation', positive, 'x ~ inv_gamma(2, 1); y ~ normal(0, x);'],
    ['a gamma prior on a variance', positive, 'x ~ gamma(2, 1); y ~ normal(0, sqrt(x));'],
    ['a variance plus a constant', positive, 'x ~ inv_gamma(2, 1); y ~ normal(0, sqrt(x + 1));'],
    ['a rate plus a background', positive, 'n ~ poisson(x + t);'],
    ['a shape', positive, 'x ~ exponential(1); t ~ gamma(x, 1);'],
    ['a scaled chance', unit, 'b ~ bernoulli(0.5 * x);'],
    ['a gamma prior on a chance', unit, 'x ~ exponential(1); b ~ bernoulli(x);'],
    ['a branch on the parameter', free, 'if (x > 0) x ~ normal(0, 1); else x ~ normal(0, 2);'],
    ['a choice by the parameter', free, 'x ~ normal(0, x > 0 ? 1 : 2);'],
    ['an absolute value', free, 'y ~ normal(abs(x), 1);'],
    ['a hole in the support', free, 'x ~ normal(0, 1); if (abs(x) < 0.5) reject("hole");'],
    ['a hole made by a target', free, 'x ~ normal(0, 1); if (x > 0 && x < 1) target += negative_infinity();'],
    ['the log of a square', free, 'target += log(square(x)) - square(x);'],
    ['a recurrence', free, 'real m = 0; for (i in 1:N) { m = x * m + t[i]; y[i] ~ normal(m, 1); }'],
    ['a rising exponential', 'real<lower=0, upper=3> x;', 'target += 2 * x;'],
    ['a rising square', 'real<lower=-1, upper=1> x;', 'target += square(x);'],
    ['a flat line', free, ''],
    ['a product of elements', 'vector[2] x;', 'x ~ normal(0, 1); y ~ normal(x[1] * x[2], 1);'],
    ['positive elements that share rows', 'vector<lower=0>[2] x;', 'y ~ normal(x[1] + x[2] * t, 1);'],
    ['ordered elements that share rows', 'ordered[3] x;', 'x ~ normal(0, 1); x[3] - x[1] ~ normal(1, 1);'],
    ['a mixture that is summed out', 'simplex[2] x;', 'for (i in 1:N) target += log(x[1] * t[i] + x[2]);'],
    ['a normal on a simplex', 'simplex[3] x;', 'x ~ normal(0, 1);'],
    ['a normal on a sphere', 'unit_vector[3] x;', 'x ~ normal(1, 1);'],
  ])('%s', (_, parameters, model) => {
    const [update] = plan(program(parameters, model), data).updates;
    expect(update.kind, update.reason).toBe('metropolis');
    expect(update.reason).toMatch(/No exact conditional: \w+/);
  });
});

describe('arrays', () => {
  test.each([3, 20])('%i group rates are drawn in one pass', async (J) => {
    const labels = random.many(50, (i) => 1 + ((i * i) % (J - 1)));
    const counts = labels.map((label) => random.poisson(label));
    const source = `data { int J; array[50] int g; array[50] int n; } parameters { vector<lower=0>[J] rate; }
      model { rate ~ gamma(2, 1); n ~ poisson(rate[g]); }`;
    const { draws } = await lastDraws(expectAllGibbs(plan(source, { J, g: labels, n: counts })), {
      warmup: 0,
      sweeps: 1,
    });
    for (let j = 0; j < J; j++) {
      const own = counts.filter((_, i) => labels[i] === j + 1);
      const [shape, rate] = [2 + sum(own), 1 + own.length];
      expectMoments(draws('rate', j), { mean: shape / rate, sd: sqrt(shape) / rate }, `rate ${j}`);
    }
  });

  test('each element may have bounds of its own, declared or not', async () => {
    const source = program(
      'vector<lower=y>[N] x;',
      'x ~ normal(0, 2); for (i in 1:N) x[i] ~ uniform(-9, y[i] + t[i]);',
    );
    const sampler = expectAllGibbs(plan(source, data));
    const given = new Map([
      [sampler.model.parameters[0], Float64Array.from({ length: N * 8000 }, (_, at) => y[Math.floor(at / 8000)] + 0.1)],
    ]);
    const { draws } = await lastDraws(sampler, { warmup: 0, sweeps: 1, given });
    for (let i = 0; i < N; i++)
      expectMoments(draws('x', i), quadrature((x) => normal(x, 0, 2), [[y[i], y[i] + t[i]]])[0]);
  });

  test('a vector of weights times a sum weighs every element by their total', async () => {
    const { draws } = await lastDraws(
      expectAllGibbs(plan(program('vector[N] x;', 'target += -t * dot_self(x - y);'), data)),
    );
    expectMoments(draws('x', 3), { mean: y[3], sd: 1 / sqrt(2 * sum(t)) });
  });

  test('group means and their centre', async () => {
    const source = program(
      'real mu; vector[3] theta;',
      'mu ~ normal(0, 3); theta ~ normal(mu, 1); y ~ normal(theta[g], 2);',
    );
    const { draws } = await lastDraws(expectAllGibbs(plan(source, data)));
    // Each group's mean of four rows is normal about mu, with variance 1 + 4 / 4.
    const precision = 1 / 9 + 3 / 2;
    expectMoments(draws('mu'), { mean: (3 * mean(y)) / 2 / precision, sd: precision ** -0.5 });
  });

  test('the rows of a transition matrix are Dirichlet', async () => {
    const source = program(
      'array[3] simplex[3] p;',
      "for (k in 1:3) p[k] ~ dirichlet([0.5, 1, 2]'); for (i in 2:N) g[i] ~ categorical(p[g[i - 1]]); target += multinomial_lpmf({1, 0, 2} | p[2]);",
    );
    const { draws } = await lastDraws(expectAllGibbs(plan(source, data)), { warmup: 0, sweeps: 1 });
    const shapes = [
      [0.5, 1, 2],
      [1.5, 1, 4],
      [0.5, 1, 2],
    ];
    for (let i = 1; i < N; i++) shapes[g[i - 1] - 1][g[i] - 1]++;
    for (const [at, shape] of shapes.flat().entries()) {
      const all = sum(shapes[Math.floor(at / 3)]);
      expectMoments(draws('p', at), { mean: shape / all, sd: sqrt((shape * (all - shape)) / (all + 1)) / all });
    }
  });

  test('ordered standard deviations stay in order', async () => {
    const source = program('positive_ordered[2] s;', 'y ~ normal(1, s[1]); t ~ normal(-1, s[2]);');
    const { draws, findings } = await lastDraws(expectAllGibbs(plan(source, data)));
    const logDensity = (first, gap) => scaled(first) + rows((i) => normal(t[i], -1, first + gap));
    expectMoments(
      draws('s'),
      quadrature(logDensity, [
        [0, 8],
        [0, 12],
      ])[0],
    );
    expect(findings).toEqual([]);
  });

  test('a random walk is drawn as one block', async () => {
    const source = program('vector[N] x;', 'x[1] ~ normal(0, 1); for (i in 2:N) x[i] ~ normal(x[i - 1] + 1, 1);');
    const { draws } = await lastDraws(expectAllGibbs(plan(source, data)), { warmup: 0, sweeps: 1 });
    for (const i of [0, 5, N - 1]) expectMoments(draws('x', i), { mean: i, sd: sqrt(i + 1) });
  });
});

describe('regression', () => {
  const x = random.many(200, () => random.normal(4000, 18));
  const response = x.map((each) => random.normal(0.5 * each - 1900, 3));
  const spread = sum(x.map((each) => (each - mean(x)) ** 2));
  const slope = sum(x.map((each, i) => (each - mean(x)) * response[i])) / spread;
  const intercept = mean(response) - slope * mean(x);
  const residual = sum(response.map((each, i) => (each - intercept - slope * x[i]) ** 2));
  // With flat priors, sigma² is inverse gamma of shape (200 - 3) / 2.
  const variance = residual / (200 - 5);
  const exact = [
    { mean: intercept, sd: sqrt(variance * (1 / 200 + mean(x) ** 2 / spread)) },
    { mean: slope, sd: sqrt(variance / spread) },
  ];

  test.each([
    ['two scalars', 'real a; real b;', 'y ~ normal(a + b * x, sigma);', [['a'], ['b']]],
    [
      'a vector',
      'vector[2] beta;',
      'y ~ normal(X * beta, sigma);',
      [
        ['beta', 0],
        ['beta', 1],
      ],
    ],
    ['a loop', 'real b; vector[1] a;', 'for (i in 1:200) y[i] ~ normal(x[i] * b + a[1], sigma);', [['a'], ['b']]],
  ])('on x = 4000 ± 18 is exact in f32 from the first sweeps: %s', async (_, parameters, model, names) => {
    const source = `data { vector[200] x; matrix[200, 2] X; vector[200] y; } parameters { ${parameters} real<lower=0> sigma; } model { ${model} }`;
    const sampler = expectAllGibbs(plan(source, { x, X: x.map((each) => [1, each]), y: response }));
    const { draws } = await lastDraws(sampler, { warmup: 5, sweeps: 1 });
    for (const [k, name] of names.entries()) expectMoments(draws(...name), exact[k]);
  });

  test.each([
    ['declared', `real<lower=${slope}> b;`, ''],
    ['set by a prior', 'real b;', `b ~ uniform(${slope}, 9);`],
  ])('still mixes with a bound that is %s', async (_, declaration, prior) => {
    const source = `data { vector[200] x; vector[200] y; } parameters { real a; ${declaration} }
      model { ${prior} y ~ normal(a + b * x, 3); }`;
    const { draws } = await lastDraws(expectAllGibbs(plan(source, { x, y: response })), { warmup: 30 });
    const scale = 3 / sqrt(spread);
    expectMoments(draws('b'), { mean: slope + scale * sqrt(2 / Math.PI), sd: scale * sqrt(1 - 2 / Math.PI) });
  });

  test('with collinear columns leaves their difference to the prior', async () => {
    const source = program('real a; real c;', 'a ~ normal(0, 1); c ~ normal(0, 1); y ~ normal(a * t + c * t, 1);');
    const { draws } = await lastDraws(expectAllGibbs(plan(source, data)), { warmup: 0, sweeps: 1 });
    const precision = 0.5 + rows((i) => t[i] ** 2);
    expectMoments(
      draws('a').map((a, at) => a - draws('c')[at]),
      { mean: 0, sd: Math.SQRT2 },
    );
    expectMoments(
      draws('a').map((a, at) => a + draws('c')[at]),
      { mean: rows((i) => t[i] * y[i]) / precision, sd: precision ** -0.5 },
    );
  });

  test('with collinear columns and flat priors is reported as improper', async () => {
    const { findings } = await lastDraws(plan(program('real a; real c;', 'y ~ normal(a * t + c * t, 1);'), data), {
      chains: 8,
    });
    expect(findings[0].message).toMatch(/a, c was not a proper distribution/);
  });
});

describe('integers', () => {
  test('may bound a loop', async () => {
    const source = program('int<lower=0, upper=N> k;', 'for (i in 1:k) target += 0.3 * (y[i] - 1);');
    const { draws } = await lastDraws(plan(source, data), { warmup: 0, sweeps: 1 });
    const values = random.many(N + 1, (k) => [k]);
    expectMoments(
      draws('k'),
      weightedMoments(
        values,
        values.map(([k]) => rows((i) => (i < k ? 0.3 * (y[i] - 1) : 0))),
      )[0],
    );
  });

  test('may drive a recurrence, and be ordered by their bounds', async () => {
    const source = program(
      'int<lower=1, upper=4> j; int<lower=j, upper=5> k;',
      'real m = 0; for (i in 1:N) { m = 0.1 * j * m + 0.2 * k; y[i] ~ normal(m, 3); }',
    );
    const { draws } = await lastDraws(plan(source, data), { warmup: 40 });
    const values = [1, 2, 3, 4].flatMap((j) => [1, 2, 3, 4, 5].filter((k) => k >= j).map((k) => [j, k]));
    const level = (j, k, i) => (0.2 * k * (1 - (0.1 * j) ** (i + 1))) / (1 - 0.1 * j);
    const [j, k] = weightedMoments(
      values,
      values.map(([j, k]) => rows((i) => normal(y[i], level(j, k, i), 3))),
    );
    expectMoments(draws('j'), j);
    expectMoments(draws('k'), k);
  });

  test('that switch covariates on are drawn one at a time', async () => {
    const source = program(
      'array[2] int<lower=0, upper=1> on;',
      'on ~ bernoulli(0.3); y ~ normal(on[1] + on[2] * t, 3);',
    );
    const { draws } = await lastDraws(plan(source, data));
    const values = [
      [0, 0],
      [0, 1],
      [1, 0],
      [1, 1],
    ];
    const exact = weightedMoments(
      values,
      values.map(([a, c]) => (a + c) * log(3 / 7) + rows((i) => normal(y[i], a + c * t[i], 3))),
    );
    for (const k of [0, 1])
      expect(Math.abs(mean(draws('on', k)) - exact[k].mean)).toBeLessThan((4.5 * exact[k].sd) / sqrt(8000));
  });

  test('whose total enters every row weigh all the rows', async () => {
    const source = program('array[N] int<lower=0, upper=1> on;', 'y ~ normal(0.1 * sum(on), 1);');
    const { draws } = await lastDraws(plan(source, data));
    const values = random.many(2 ** N, (bits) => random.many(N, (i) => (bits >> i) & 1));
    const [exact] = weightedMoments(
      values,
      values.map((on) => rows((i) => normal(y[i], 0.1 * sum(on), 1))),
    );
    expect(Math.abs(mean(draws('on')) - exact.mean)).toBeLessThan((4.5 * exact.sd) / sqrt(8000));
  });

  test('with too many values are refused', () => {
    expect(() => plan(program('int<lower=0, upper=1000000> k;', 'k ~ poisson(3);'), data)).toThrow(
      /more than 16384 values/,
    );
  });
});

describe('the example cases', () => {
  function planCase(name: string, change = {}) {
    const { source, data } = loadCase(name);
    return plan(source, { ...data, ...change });
  }

  async function check(name: string, options) {
    const sampler = expectAllGibbs(planCase(name));
    const { draws, findings } = await lastDraws(sampler, options);
    const { exact } = loadCase(name);
    for (const { name, size, dims } of sampler.model.parameters) {
      for (let at = 0; at < size; at++)
        expectMoments(draws(name, at), exact[dims.length ? `${name}[${at + 1}]` : name], name);
    }
    expect(findings).toEqual([]);
  }

  test.each([
    'normal-model',
    'birth-weight',
    'radiocarbon',
    'change-point',
    'far-tail',
    'rare-event',
    'tiny-shapes',
    'toothpaste',
  ])('%s is right in f32', (name) => check(name, { chains: 4000, warmup: 100 }));
  test('timestamps is right in f64', () => check('timestamps', { precision: 'f64' }));
  test.each(['normal-model', 'far-tail', 'rare-event'])('%s is right on a hostile GPU', (name) =>
    check(name, { chains: 1000, warmup: 4, sweeps: 1, backend: openEmulated('hostile') }),
  );

  test('a sweep of the normal model costs the same for any amount of data', async () => {
    const cost = async (N: number) =>
      (await lastDraws(planCase('normal-model', { N, y: random.many(N, () => random.normal()) }), { chains: 4 }))
        .operations;
    expect(await cost(250_000)).toBe(await cost(250));
  });
});

test('a sweep over labels costs in proportion to their number', async () => {
  const source = `data { int N; vector[N] y; } parameters { vector[2] mu; array[N] int<lower=1, upper=2> z; }
    model { mu ~ normal(0, 3); y ~ normal(mu[z], 1); }`;
  const cost = async (N: number) =>
    (await lastDraws(plan(source, { N, y: random.many(N, () => random.normal()) }), { chains: 4 })).operations;
  expect(await cost(2000)).toBeLessThan(11 * (await cost(200)));
});

test('a conditional that is improper only at some points is reported', async () => {
  const source = program('int<lower=0, upper=1> on; real x;', 'y ~ normal(on * x, 3);');
  const sampler = plan(source, data);
  expect(kindsOf(sampler)).toEqual({ on: 'gibbs', x: 'gibbs' });
  expect((await lastDraws(sampler, { chains: 64 })).findings[0].message).toMatch(/x was not a proper distribution/);
});

test('draws that underflow are reported if another parameter depends on them', async () => {
  const source = program('real<lower=0> rate; real<lower=0> x;', 'rate ~ gamma(2, 2); x ~ gamma(0.03, rate);');
  const codes = async (precision) =>
    (await lastDraws(plan(source, data), { chains: 64, precision })).findings.map(({ code }) => code);
  expect(await codes('f32')).toEqual(['precision']);
  expect(await codes('f64')).toEqual([]);
});

test('a label that points outside its array is a fault, whenever a chain reaches it', async () => {
  const source = program('int<lower=1, upper=N + 1> k;', 'target += 5 * k; y[k] ~ normal(0, 9);');
  const sampler = plan(source, data);
  const { faults } = await lastDraws(sampler, {
    chains: 8,
    given: new Map([[sampler.model.parameters[0], new Float64Array(8).fill(1)]]),
  });
  expect(sampler.model.faults.errorFor(faults.find(Boolean)).message).toMatch(/index/i);
});

describe.each([
  ['WebGPU', openWebGpu, 1000],
  ['a hostile GPU', () => openEmulated('hostile'), 150],
])('on %s', (_, open, chains) => {
  test('a block, a simplex, labels and cut draws share one kernel', async () => {
    const source = program(
      'real a; real c; simplex[3] p; array[2] int<lower=0, upper=1> on; positive_ordered[2] s;',
      `a ~ normal(1, 1); c ~ normal(a, 2); g ~ categorical(p); on ~ bernoulli(0.3); s ~ exponential(1);`,
    );
    const { draws, findings } = await lastDraws(expectAllGibbs(plan(source, data)), {
      chains,
      warmup: 8,
      sweeps: 1,
      backend: await open(),
    });
    expectMoments(draws('c'), { mean: 1, sd: sqrt(5) });
    expectMoments(draws('p'), { mean: 1 / 3, sd: sqrt(2 / 9 / 16) });
    expectMoments(draws('on', 1), { mean: 0.3, sd: sqrt(0.21) });
    expectMoments(draws('s', 1), { mean: 1.5, sd: sqrt(1.25) });
    expect(findings).toEqual([]);
  });
});
