import { describe, expect, test } from 'vitest';
import { statementsOf, unsaturate } from '../../src/ir/index.ts';
import { bind, generate, logDensity, normal } from './harness.ts';

const quantities = (model, point) => generate(model, point).q.map((value) => unsaturate(value, 'f64'));
const raisesFaults = ({ density, faults }) => statementsOf(density.prelude).some(({ store }) => store === faults.store);

describe('an element that was never assigned', () => {
  const modelOf = (code, before = '') => bind(`${before} parameters { real x; } ${code}`);

  test.each([
    ['vector[3] v; for (k in 1:2) v[k] = x; target += log_sum_exp(v);', 'v[3]'],
    ['real u; target += exp(u) + x;', 'u'],
    ['matrix[2, 30] m; m[1] = rep_row_vector(x, 30); 1 ~ bernoulli(inv_logit(m[2, 17]));', 'm[2,17]'],
    ['vector[40] h; for (t in 2:40) h[t] = 0.5 * h[t - 1] + x; target += exp(h[40]);', 'h[1]'],
    ['vector[40] h; h[1] = x; for (t in 2:39) h[t] = sin(h[t - 1]); for (t in 1:40) target += exp(h[t]);', 'h[40]'],
    ['array[2] int k; k[1] = 1; target += x * exp(k[2]);', 'k[2]'],
    ['array[2] int k; k[1] = 1; target += [x, x][k[2]];', 'k[2]'],
    ['int n; for (i in 1:n) x ~ normal(i, 1);', 'n'],
    ['real u; if (u > 0) x ~ normal(0, 1);', 'u'],
    ['real u; real s = x; for (t in 1:40) if (u > t) s = sin(s); target += s;', 'u'],
    ['real u; target += fmax(u, x);', 'u'],
  ])('is named in %s', (code, element) => {
    expect(() => modelOf(`model { ${code} }`)).toThrow(`'${element}' has not been assigned`);
  });

  test('is named through transformed data, transformed parameters and functions', () => {
    const filled = 'transformed data { vector[30] w; for (i in 1:29) w[i] = i; vector[30] z = exp(w); }';
    expect(() => modelOf('model { z ~ normal(x, 1); }', filled)).toThrow("'w[30]' has not");
    expect(() => bind(`${filled} parameters { vector<lower=w>[30] b; }`)).toThrow("'w[30]' has not");
    expect(logDensity(modelOf('model { z[1] ~ normal(x, 1); }', filled), { x: 0 })).toBeCloseTo(normal(Math.E, 0, 1));
    const partly = 'transformed parameters { vector[2] p; p[1] = x; }';
    expect(() => modelOf(`${partly} model { target += sum(exp(p)); }`)).toThrow("'p[2]' has not");
    const f = 'functions { real f(real a) { vector[2] r; r[2] = a; return log_sum_exp(r); } }';
    expect(() => modelOf('model { target += f(x); }', f)).toThrow("'r[1]' has not");
  });

  test.each([
    ['vector[2] v; v[1] = x; if (x > 0) v[2] = 1; target += sum(exp(v));', 'v[2]'],
    [
      'vector[40] v; int n = 0; while (n < 30 + 20 * x && n < 40) { n += 1; v[n] = x; } target += sum(exp(v));',
      'v[40]',
    ],
  ])('is named as the model runs in %s', (code, element) => {
    const model = modelOf(`model { ${code} }`);
    expect(logDensity(model, { x: 1 })).toBeGreaterThan(0);
    expect(() => logDensity(model, { x: -1 })).toThrow(`'${element}' has not been assigned`);
  });

  test.each([
    ['vector[3] v; v[1] = x; target += exp(2 * v)[1];', Math.E ** 2],
    ['real best; for (i in 1:40) if (i == 1 || x > best) best = x; target += best;', 1],
    ['vector[40] h; h[1] = x; for (t in 2:40) h[t] = h[t - 1] > 0 ? h[t - 1] + 1 : 0; target += h[40];', 40],
    ['real u; target += is_nan(u) + is_nan(2 * u) + is_inf(u) + x;', 3],
  ])('is harmless, and costs no check, in %s', (code, expected) => {
    const model = modelOf(`model { ${code} }`);
    expect(logDensity(model, { x: 1 })).toBeCloseTo(expected, 9);
    if (!code.includes('best')) expect(raisesFaults(model)).toBe(false);
  });

  test('is no error at a point that is rejected', () => {
    const model = modelOf('model { real u; if (x > 0) u = 2; else reject("no"); target += u; }');
    expect([1, -1].map((x) => logDensity(model, { x }))).toEqual([2, -Infinity]);
  });

  test('compares as false in the generated quantities, as in Stan', () => {
    const code = 'vector[20] v; v[20] = x; real q = -1; for (i in 1:20) if (v[i] > q) q = v[i];';
    expect(quantities(modelOf(`generated quantities { ${code} }`), { x: 3 })).toEqual([3]);
  });

  test('is NaN in the results, and so is what is computed from it', () => {
    const model = modelOf(
      'generated quantities { vector[2] v; v[1] = x; int k; array[3] real q = {exp(v[1]), exp(v[2]), k}; }',
    );
    expect(quantities(model, { x: 0 })).toEqual([1, NaN, NaN]);
  });
});

describe('a NaN in the data', () => {
  const y = [1, NaN, 2, 3, 'NaN', ...Array(30).fill(2)];
  const modelOf = (before, code) => bind(`data { vector[35] y; } ${before} parameters { real x; } ${code}`, { y });
  const observed = y.filter(Number.isFinite);
  const expected = observed.reduce((sum, each) => sum + normal(each, 0.5, 1), 0);

  test.each([
    ['', 'for (i in 1:35) if (!is_nan(y[i])) y[i] ~ normal(x, 1);'],
    ['', 'for (i in 1:35) if (y[i] == y[i]) y[i] ~ normal(x, 1);'],
    ['', 'for (i in 1:35) if (y[i] > 0) y[i] ~ normal(x, 1);'],
    ['', 'for (i in 1:35) target += is_nan(y[i]) ? 0 : normal_lpdf(y[i] | x, 1);'],
    ['', 'vector[35] z = y - x; for (i in 1:35) { if (is_nan(z[i])) continue; z[i] ~ std_normal(); }'],
    ['', 'real r = 0; for (i in 1:35) { r = 0 * x + y[i] - x + r - r; if (!is_nan(r)) r ~ std_normal(); else r = 0; }'],
    ['vector[35] z = exp(log(y - 0.5)) + 0.5;', 'for (i in 1:35) if (!is_nan(z[i])) z[i] ~ normal(x, 1);'],
    [
      'int n = 0; for (v in y) n += !is_nan(v); vector[n] z; { int k = 0; for (v in y) if (!is_nan(v)) { k += 1; z[k] = v; } }',
      'z ~ normal(x, 1);',
    ],
  ])('is skipped by %s %s', (before, code) => {
    const model = modelOf(`transformed data { ${before} }`, `model { ${code} }`);
    expect(logDensity(model, { x: 0.5 })).toBeCloseTo(expected, 9);
  });

  test.each([
    ['', 'y ~ normal(x, 1);'],
    ['', 'x ~ normal(0, y[2]);'],
    ['', 'target += -square(mean(y) - x);'],
    ['', 'target += log_mix(0.5, normal_lpdf(y[2] | x, 1), 0);'],
    ['vector[35] z = sort_asc(y / 2);', 'z ~ normal(x, 1);'],
    ['', 'real s = 0; for (i in 1:35) s = 0.5 * s + x * y[i]; target += inv_logit(s);'],
  ])('is named when it reaches the density by %s %s', (before, code) => {
    expect(() => modelOf(`transformed data { ${before} }`, `model { ${code} }`)).toThrow(/'y\[[25]\]' is NaN/);
  });

  test('is outside any bounds, and is no integer', () => {
    expect(() => bind('data { vector<lower=0>[35] y; }', { y })).toThrow("'y[2]' is NaN");
    expect(() => bind('data { array[35] int y; }', { y })).toThrow("'y[2]' is NaN");
  });

  test('is shown as NaN in other messages', () => {
    expect(() => modelOf('', 'generated quantities { real z = normal_rng(y[2], 1); }')).toThrow("mu = NaN ('y[2]'");
  });

  test('spreads into the results', () => {
    const model = modelOf('', 'generated quantities { vector[3] q = exp(y[:3] * x); }');
    expect(quantities(model, { x: 0 })).toEqual([1, NaN, 1]);
  });

  test('may come from transformed data', () => {
    const source =
      "data { real a; } transformed data { vector[2] z = [a / a, not_a_number()]'; } parameters { real x; }";
    expect(() => bind(`${source} model { z[1] ~ normal(x, 1); }`, { a: 0 })).toThrow("'z[1]' is NaN");
    expect(() => bind(`${source} model { z ~ normal(x, 1); }`, { a: 1 })).toThrow("'z[2]' is NaN");
  });
});

test('a NaN that the model computes gives zero density', () => {
  const model = bind('parameters { real x; } model { target += exp(x > 0 ? 0 : not_a_number()); }');
  expect([1, -1].map((x) => logDensity(model, { x }))).toEqual([1, -Infinity]);
});
