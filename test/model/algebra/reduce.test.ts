import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { prepared, runExactly } from '../../../src/host/engine/lanes.ts';
import * as ir from '../../../src/ir/index.ts';
import { compile } from '../../../src/language/model.ts';
import { reduceDensity } from '../../../src/model/algebra/index.ts';
import { bindModel } from '../../../src/model/bind.ts';
import { evaluateDensity } from '../../../src/model/density.ts';
import { sum } from '../../support/arithmetic.ts';
import { variates } from '../../support/chains.ts';
import { loadCase } from '../../support/fits.ts';

function dataOf(N: number, seed = 'rows') {
  const random = variates(seed);
  const x = random.many(N, () => random.normal());
  return {
    N,
    x,
    X: x.map((each) => [1, each, random.normal(5)]),
    y: random.many(N, () => random.normal(1, 2)),
    t: random.many(N, () => 0.2 + random.uniform()),
    n: random.many(N, () => random.poisson(2)),
    s: random.many(N, () => Number(random.uniform() < 0.4)),
    g: random.many(N, (i) => 1 + 2 * (i % 2)),
  };
}

const bind = (model: string, data) =>
  bindModel(
    compile(`data { int N; vector[N] x; matrix[N, 3] X; vector[N] y; vector[N] t; array[N] int n; array[N] int s; array[N] int g; }
      parameters { real a; real b; vector[3] v; real<lower=0> c; real<lower=0, upper=1> p; } model { ${model} }`)
      .program,
    data,
  );

/** A random program may be refused for its data, as for the root of a negative column. */
function bindIfValid(model: string, data) {
  try {
    return bind(model, data);
  } catch (error) {
    if (error.code !== 'data' && error.code !== 'model') throw error;
  }
}

/** A kernel that stores the log density, plus a constant, and whether it is possible. */
function densityKernel(model, density, values: number[], constant = ir.real(0)) {
  const results = new ir.Store('state', 'real', 2);
  const kernel = ir.kernel('density', () => {
    const flat = ir.localArray(values.length);
    for (const [at, value] of values.entries()) flat.set(at, value);
    const elements = flat.snapshot();
    const startOf = (order) => sum(model.parameters.slice(0, order).map(({ size }) => size));
    const point = new Map(
      model.parameters.map((each, order) => [each, (at) => elements(ir.i32(startOf(order)).add(at))]),
    );
    const { logDensity, possible } = evaluateDensity(density, point);
    results.set(0, logDensity.add(constant));
    results.set(1, ir.toReal(possible));
  });
  return { kernel, results };
}

/** Whether the point is possible. */
async function expectSame(model, values: number[], { declarations = true, digits = 9 } = {}) {
  const { density, constant } = reduceDensity(model.density, declarations ? model.parameters : []);
  expect(constant.binding).not.toBe(ir.Binding.run);
  const [[original], [reduced]] = await Promise.all(
    [densityKernel(model, model.density, values), densityKernel(model, density, values, constant)].map(
      ({ kernel, results }) => prepared(kernel, 1).then((staged) => runExactly(staged, [results])),
    ),
  );
  expect(reduced[1]).toBe(original[1]);
  if (original[1]) expect((reduced[0] - original[0]) / (1 + Math.abs(original[0]))).toBeCloseTo(0, digits);
  return original[1] === 1;
}

function costOf(model, density) {
  const { kernel } = ir.stage(densityKernel(model, density, POINT).kernel);
  return ir.operationCount(ir.schedule(kernel, { precision: 'f32', finiteOnly: false }).body);
}
const reducedCost = (model) => costOf(model, reduceDensity(model.density, model.parameters).density);

const POINT = [0.3, -0.7, 0.2, 0.5, 0.1, 1.4, 0.35];

describe('no loop over the data is left in', () => {
  test.each([
    'y ~ normal(a, c);',
    'y ~ normal(a, sqrt(c / 3));',
    'y ~ normal(X * v + a, c);',
    'y ~ normal(a + b * (x - v[1]), c * t);',
    'y ~ normal(a + b * x + v[1] * (2 * x - 1), inv_sqrt(c * t));',
    'for (i in 1:N) y[i] ~ normal(dot_product(X[i], v), c);',
    'for (i in 1:N) for (k in 1:3) X[i, k] ~ normal(v[k], c);',
    'for (i in 1:N) if (s[i] == 1) y[i] ~ normal(a, c); else y[i] ~ normal(b * x[i], 1);',
    'for (i in 1:N) y[i] ~ normal(s[i] ? a : b, c);',
    'for (i in 1:N) target += t[i] * normal_lpdf(y[i] | a, c);',
    'if (a > 0) y ~ normal(b, c);',
    'target += normal_lpdf(y | a, c) - 0.5 * dot_self(y - b * x);',
    't ~ lognormal(a + b * x, c);',
    'y ~ normal(v[g] + b * x, c);',
    'n ~ poisson(c);',
    'n ~ poisson(c * t);',
    'n ~ poisson_log(a + log(t));',
    'n ~ poisson_log(v[g]);',
    'n ~ binomial(30, p);',
    's ~ bernoulli(p);',
    's ~ bernoulli_logit(a);',
    't ~ gamma(c, p);',
    't ~ exponential(c);',
    't / 2 ~ beta(c, p);',
    't ~ uniform(0, c);',
    't ~ pareto(p / 2, c);',
  ])('%s', async (statement) => {
    const [small, large] = [100, 1000].map((N) => bind(statement, dataOf(N)));
    expect(await expectSame(small, POINT)).toBe(true);
    expect(reducedCost(large)).toBe(reducedCost(small));
  });
});

test.each([
  'y ~ student_t(c + 1, a + b * x, p);',
  'y ~ cauchy(a, c);',
  'n ~ poisson_log(X * v);',
  's ~ bernoulli_logit(X * v);',
  't ~ gamma(c, c ./ exp(X * v));',
  'y ~ normal(a, exp(b * x));',
  'y ~ normal(exp(a * x), c * t);',
  'n ~ neg_binomial_2_log(a + b * x, c);',
  'target += log_sum_exp(X * v);',
  "for (i in 1:N) g[i] ~ categorical_logit((X[i] * (v * v'))');",
  'for (i in 1:N) target += log_mix(p, normal_lpdf(y[i] | a, 1), normal_lpdf(y[i] | b, c));',
  'for (i in 1:N) target += x[i] * normal_lpdf(y[i] | a + b * t[i], c);',
])('what keeps its loop is no dearer: %s', async (statement) => {
  const model = bind(statement, dataOf(200));
  expect(await expectSame(model, POINT)).toBe(true);
  expect(reducedCost(model)).toBeLessThanOrEqual(costOf(model, model.density) * 1.01);
});

test('the reduced density and its constant equal the original, and are possible at the same points', async () => {
  const leaf = fc.constantFrom(
    'a',
    'b',
    'c',
    'p',
    'x[i]',
    't[i]',
    's[i]',
    'v[g[i]]',
    'v[2]',
    '2.0',
    '0.5',
    '(X[i] * v)',
    'max(X * v - x[i])',
    'sum(square(v - x[i]))',
    'mean(x * a)',
  );
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3, depthSize: 'medium' },
      leaf,
      fc
        .tuple(tie('expression'), fc.constantFrom('+', '-', '*', '*'), tie('expression'))
        .map((parts) => `(${parts.join(' ')})`),
      fc
        .tuple(tie('expression'), fc.constantFrom('c', 't[i]', 'a', '2.0'))
        .map(([top, bottom]) => `(${top} / ${bottom})`),
      fc
        .tuple(fc.constantFrom('sqrt', 'square', 'exp', 'log', 'inv_sqrt', '-'), tie('expression'))
        .map(([name, inner]) => `${name}(${inner})`),
      fc.tuple(tie('expression'), tie('expression')).map(([first, second]) => `(x[i] > 0 ? ${first} : ${second})`),
    ),
  }));
  const statement = fc
    .tuple(fc.nat(6), expression, expression)
    .map(
      ([kind, first, second]) =>
        [
          `y[i] ~ normal(${first}, ${second});`,
          `y[i] ~ normal(${first}, c);`,
          `n[i] ~ poisson(${first});`,
          `t[i] ~ gamma(${first}, ${second});`,
          `if (s[i]) n[i] ~ poisson_log(${first}); else t[i] ~ exponential(${second});`,
          `x[i] ~ uniform(${first} - 4, ${second} + 2);`,
          `target += ${first} * ${second};`,
        ][kind],
    );
  let possible = 0;
  const property = fc.asyncProperty(
    statement,
    fc.nat(),
    fc.constantFrom(0, 1, 3, 14),
    fc.boolean(),
    async (text, seed, N, declarations) => {
      const random = variates(String(seed));
      const values = [...random.many(5, () => random.normal(0.5)), random.gamma(2), random.uniform()];
      const model = bindIfValid(`for (i in 1:N) { ${text} }`, dataOf(N, String(seed)));
      if (model && (await expectSame(model, values, { declarations, digits: 7 }))) possible += Math.sign(N);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 250, endOnFailure: true });
  expect(possible).toBeGreaterThan(60);
});

test('data that no parameter can produce stays impossible', async () => {
  const data = dataOf(20);
  const exposures = data.t.with(
    data.n.findIndex((count) => count > 0),
    0,
  );
  expect(await expectSame(bind('n ~ poisson(c * t);', { ...data, t: exposures }), POINT)).toBe(false);
});

test.each([
  'vector[1] m; m[1] = a; target += student_t_lpdf(m | 3, 0, 36);',
  'for (i in 1:N) y[i] ~ normal(0, n[i] < 0 ? 0 * a : c);',
  'for (i in 1:N) if (n[i] < 0) y[i] ~ normal(0, 1 / exp(900 * c));',
])('a case that no row takes adds nothing, though its formula overflows: %s', async (statement) => {
  expect(await expectSame(bind(statement, dataOf(20)), POINT)).toBe(true);
});

const CHOSEN = 'vector[N] m; for (i in 1:N) m[i] = s[i] ? a : b * x[i];';
test.each([
  'y ~ normal(v[g] - mean(v[g]), c);',
  'y ~ normal(v[g] - mean(to_vector(g)), c);',
  'n ~ poisson_log(v[g] - log_sum_exp(v[g]));',
  'y ~ normal(v[g] + normal_lpdf(x | v[g], 1), c);',
  `${CHOSEN} y ~ normal(m - mean(m), c);`,
  `${CHOSEN} target += -variance(m);`,
  `${CHOSEN} target += p * normal_lpdf(y | m - mean(m), c);`,
])('a sum inside a vectorised statement keeps its own rows: %s', async (statement) => {
  expect(await expectSame(bind(statement, dataOf(40)), POINT)).toBe(true);
});

test('a random vectorised statement is reduced to its equal', async () => {
  const { vector, scalar } = fc.letrec((tie) => ({
    vector: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('x', 'v[g]', 'm', '(X * v)'),
      fc.tuple(tie('vector'), fc.constantFrom('+', '.*'), tie('vector')).map((parts) => `(${parts.join(' ')})`),
      fc.tuple(tie('vector'), fc.constantFrom('-', '*'), tie('scalar')).map((parts) => `(${parts.join(' ')})`),
    ),
    scalar: fc
      .tuple(fc.constantFrom('mean', 'max', 'sd', 'log_sum_exp'), tie('vector'))
      .map(([name, inner]) => `${name}(${inner})`),
  }));
  const forms = fc.constantFrom('y ~ normal(#, c);', 'n ~ poisson_log(#);', 'target += #;', 'target += dot_self(#);');
  const property = fc.asyncProperty(forms, vector, scalar, async (form, first, second) => {
    const model = bind(CHOSEN + form.replace('#', `${first} - ${second}`), dataOf(20));
    expect(await expectSame(model, POINT)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 60, endOnFailure: true });
});

test('a close fit keeps its residuals', async () => {
  const data = dataOf(100);
  const y = data.x.map((x, i) => 5e4 * x + 1e-3 * data.y[i]);
  await expectSame(bind('y ~ normal(a + b * x, c);', { ...data, y }), [1e-3, 5e4, 0, 0, 0, 2e-3, 0.5], { digits: 6 });
});

test('timestamps lose nothing to their offset', async () => {
  const timestamps = loadCase('timestamps');
  const model = bindModel(timestamps.model.program, timestamps.data);
  await expectSame(model, [1765999998, 120], { digits: 7 });
});

test('an expression that would expand to billions of products is left whole', async () => {
  const doubling = Array.from({ length: 30 }, () => 'm = m * (x[i] / 9) + m * b;').join(' ');
  expect(
    await expectSame(bind(`for (i in 1:N) { real m = a; ${doubling} y[i] ~ normal(m, c); }`, dataOf(20)), POINT),
  ).toBe(true);
});
