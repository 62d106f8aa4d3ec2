import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { REGISTRY } from '../../src/distributions/registry.ts';
import { compile } from '../../src/language/model.ts';
import { reduceDensity } from '../../src/model/algebra/index.ts';
import { bindModel } from '../../src/model/bind.ts';
import { evaluateDensity } from '../../src/model/density.ts';
import { evaluateGradient, smoothnessOf } from '../../src/model/gradient.ts';
import { loadLibrary } from '../../src/model/library/load.ts';
import { constrain, freeSizeOf } from '../../src/model/transforms/index.ts';
import { elementsOf, expectDifferences, runAt } from '../ir/gradient/support.ts';

await loadLibrary();

const DATA = `transformed data {
  vector[40] y;
  array[40] int z;
  matrix[40, 3] X;
  for (n in 1:40) {
    y[n] = sin(n * n);
    z[n] = n % 3 == 0;
    for (k in 1:3) X[n, k] = cos(n * k);
  }
}`;

function bound(parameters, statements) {
  const model = bindModel(compile(`${DATA} parameters { ${parameters} } model { ${statements} }`).program, {});
  return { model, density: reduceDensity(model.density, model.parameters).density };
}

function check(parameters, statements, kind = 'smooth') {
  const { model, density } = bound(parameters, statements);
  const size = freeSizeOf(model.parameters);
  expect(smoothnessOf(model, density, model.parameters).kind).toBe(kind);
  const coordinate = fc.noBias(fc.integer({ min: -1e6, max: 1e6 })).map((step) => step / 1e6);
  const points = fc.sample(fc.array(coordinate, { minLength: size, maxLength: size }), { seed: 1, numRuns: 2 });
  const { rows } = runAt(points, (free) => {
    const { logDensity, possible, gradient } = evaluateGradient(density, model.parameters, free);
    return [logDensity, possible, ...elementsOf(gradient)];
  });
  for (const [order, [value, possible, ...gradient]] of rows.entries()) {
    expect(possible).toBe(1);
    expectDifferences(points[order], { value, gradient }, (free) => {
      const { point, logJacobian } = constrain(model.parameters, free.snapshot());
      return evaluateDensity(density, point).logDensity.add(logJacobian);
    });
  }
}

const SCALARS = 'real x; real m; real<lower=0> u; real<lower=0> a; real<lower=0> b; real<lower=0, upper=1> p;';
const VECTORS = 'vector[3] v; vector[3] w; simplex[3] s; ordered[3] c; real m; real<lower=0> a;';
const MATRICES = 'vector[3] v; vector[3] w; real<lower=0> a; cholesky_factor_corr[3] L; cov_matrix[3] S;';

/** For each distribution, the parameters, the variate, and the arguments. */
const USES = {
  std_normal: [SCALARS, 'x', ''],
  normal: [SCALARS, 'x', 'm, a'],
  lognormal: [SCALARS, 'u', 'm, a'],
  student_t: [SCALARS, 'x', 'b, m, a'],
  cauchy: [SCALARS, 'x', 'm, a'],
  logistic: [SCALARS, 'x', 'm, a'],
  double_exponential: [SCALARS, 'x', 'm, a'],
  uniform: [SCALARS, 'p', '-a, 1 + b'],
  exponential: [SCALARS, 'u', 'a'],
  gamma: [SCALARS, 'u', 'a, b'],
  inv_gamma: [SCALARS, 'u', 'a, b'],
  chi_square: [SCALARS, 'u', 'a'],
  weibull: [SCALARS, 'u', 'a, b'],
  pareto: [SCALARS, '1 + u', 'p, b'],
  beta: [SCALARS, 'p', 'a, b'],
  bernoulli: [SCALARS, 'z', 'p'],
  bernoulli_logit: [SCALARS, 'z', 'm + x * y'],
  binomial: [SCALARS, '2', '7, p'],
  binomial_logit: [SCALARS, '2', '7, m'],
  beta_binomial: [SCALARS, '2', '7, a, b'],
  poisson: [SCALARS, '2', 'a'],
  poisson_log: [SCALARS, 'z', 'm'],
  neg_binomial: [SCALARS, '2', 'a, b'],
  neg_binomial_2: [SCALARS, '2', 'a, b'],
  neg_binomial_2_log: [SCALARS, 'z', 'm, b'],
  categorical: [VECTORS, '{2, 3}', 's'],
  categorical_logit: [VECTORS, '{2, 3}', 'v'],
  ordered_logistic: [VECTORS, '{1, 2, 4}', 'v, c'],
  multinomial: [VECTORS, '{2, 0, 5}', 's'],
  dirichlet: [VECTORS, 's', 'exp(v)'],
  multi_normal: [MATRICES, 'v', 'w, S'],
  multi_normal_cholesky: [MATRICES, 'v', 'w, a * L'],
  lkj_corr_cholesky: [MATRICES, 'L', 'a'],
  normal_id_glm: [VECTORS, 'y', 'X, m, v, a'],
  bernoulli_logit_glm: [VECTORS, 'z', 'X, m, v'],
  binomial_logit_glm: [VECTORS, 'z', '3, X, m, v'],
  poisson_log_glm: [VECTORS, 'z', 'X, m, v'],
  neg_binomial_2_log_glm: [VECTORS, 'z', 'X, m, v, a'],
  categorical_logit_glm: [VECTORS, '2', "X, w, v * w'"],
  skew_normal: [SCALARS, 'x', 'm, a, b - 1'],
  exp_mod_normal: [SCALARS, 'x', 'm, a, b'],
  skew_double_exponential: [SCALARS, 'x', 'm, a, 0.3'],
  von_mises: [SCALARS, 'x', 'm, a'],
  beta_neg_binomial: [SCALARS, '2', 'u, a, b'],
  wiener: [SCALARS, '1 + u', 'a, p / 2, p, m, b'],
  poisson_binomial: [VECTORS, '{1, 2}', 's'],
  ordered_probit: [VECTORS, '{1, 2, 4}', 'v, c'],
  lkj_corr: ['corr_matrix[3] R; real<lower=0> a;', 'R', 'a'],
  inv_wishart: ['cov_matrix[7] S; real<lower=0> a;', 'S', '7 + a, a * identity_matrix(7)'],
  gaussian_dlm_obs: [MATRICES, "X[1:4]'", 'L, L / 2, exp(w), S, v, S'],
  ordered_logistic_glm: [VECTORS, '2', 'X, v, c'],
};

describe('the gradient matches finite differences', () => {
  it.each(Object.keys(USES))('for %s', (name) => {
    const [parameters, variate, args] = USES[name];
    check(parameters, `(${variate}) ~ ${name}(${args});`);
  });

  it.each(Object.keys(USES).filter((name) => REGISTRY[name].cumulative?.length))('for both tails of %s', (name) => {
    const [parameters, variate, args] = USES[name];
    const at = `(${variate === 'z' ? 0 : variate} | ${args})`;
    check(parameters, `target += ${name}_lcdf${at} + 2 * ${name}_lccdf${at};`);
  });

  it.each([
    'vector<lower=1>[3] q;',
    'vector<upper=1>[3] q;',
    'real<lower=0> a; vector<lower=-a, upper=2 * a>[3] q;',
    'real m; real<lower=0> a; vector<offset=m, multiplier=a>[3] q;',
    'ordered[4] q;',
    'positive_ordered[40] q;',
    'simplex[4] q;',
    'simplex[40] q;',
    'unit_vector[3] q;',
    'sum_to_zero_vector[4] q;',
    'cholesky_factor_corr[3] q;',
    'cholesky_factor_corr[8] q;',
    'cholesky_factor_cov[4, 3] q;',
    'corr_matrix[4] q;',
    'cov_matrix[3] q;',
  ])('for %s', (declaration) => {
    check(declaration, 'for (k in 1:num_elements(q)) target += sin(k + to_vector(q)[k]);');
  });

  const LOOPS = {
    'a sum': 'for (n in 1:40) { real mu = m; for (k in 1:3) mu += X[n, k] * v[k]; y[n] ~ student_t(4, mu, a); }',
    'a mixture': 'for (n in 1:40) target += log_mix(s[1], normal_lpdf(y[n] | c[1], a), normal_lpdf(y[n] | c[2], 1));',
    'a branch on data': 'for (n in 1:40) if (z[n]) y[n] ~ cauchy(m, a); else y[n] ~ logistic(v[1], a);',
    ARMA: `vector[40] e; e[1] = y[1] - m;
      for (t in 2:40) e[t] = y[t] - m - s[1] * y[t - 1] - s[2] * e[t - 1];
      e ~ normal(0, a);`,
    GARCH: `real h = 1;
      for (t in 2:40) { h = sqrt(a + s[1] * square(y[t - 1] - m) + s[2] * square(h)); y[t] ~ normal(m, h); }`,
    'a forward pass': `vector[3] belief = log(s);
      for (t in 1:40) {
        vector[3] next;
        for (k in 1:3) next[k] = log_sum_exp(belief + v * k) + normal_lpdf(y[t] | c[k], a);
        belief = next;
      }
      target += log_sum_exp(belief);`,
    'a Gaussian process': `matrix[9, 9] K = gp_exp_quad_cov(to_array_1d(y[1:9]), a, s[1]);
      y[11:19] ~ multi_normal_cholesky(rep_vector(m, 9), cholesky_decompose(add_diag(K, s[2])));`,
    'a recurrence for each of many units': `for (unit in 1:70) {
        real r = m * unit / 70;
        for (t in 1:12) r = s[1] * r + y[t];
        r ~ normal(v[1], a);
      }`,
    'a while loop': 'int n = 1; real r = m; while (y[n] > -0.99) { r = tanh(r + a * y[n]); n += 1; } target += r;',
    'break and continue': `real r = m;
      for (n in 1:40) { if (z[n]) continue; r = sin(r) * a + v[n % 3 + 1]; if (n > 30) break; }
      target += r;`,
    extremes: 'target += max(X * v) - min(w) + cumulative_sum(exp(v))[2];',
  };
  it.each(Object.keys(LOOPS))('for %s', (name) => check(VECTORS, LOOPS[name]));

  it('for a sort', () => check(VECTORS, 'target += sort_asc(X * w)[7];'));
});

describe('smoothness', () => {
  const smoothness = (parameters, statements, count = undefined) => {
    const { model, density } = bound(parameters, statements);
    return smoothnessOf(model, density, model.parameters.slice(0, count));
  };

  it('is denied by rounding, by a branch on a parameter and by an integer', () => {
    expect(smoothness('real x;', 'x ~ normal(floor(x), 1);')).toEqual({ kind: 'jumps', cause: 'rounding' });
    expect(smoothness('real x;', 'if (x > 0) x ~ normal(0, 1); else x ~ normal(0, 2);').kind).toBe('jumps');
    expect(smoothness('int<lower=0, upper=1> k;', 'k ~ bernoulli(0.3);').reason).toMatch(/k is an integer/);
  });

  it('is judged with the other parameters held fixed', () => {
    expect(smoothness('real x; real t;', 'x ~ normal(floor(t), 1); t ~ normal(0, 1);', 1).kind).toBe('smooth');
  });
});
