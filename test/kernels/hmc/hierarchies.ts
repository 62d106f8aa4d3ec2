/** Hierarchies in the many ways that people write them, with normal data so that their posteriors are known. */

import { cholesky, dot } from '../../../src/dense.ts';
import { quadrature } from '../../support/chains.ts';

const y = [2.8, 0.8, -0.3, 0.7, -0.1, 0.1, 1.8, 1.2];
/** From data that say little of a group to data that say much. */
const s = [1.5, 1, 0.3, 1.1, 0.9, 0.4, 1, 1.8];
const g = [1, 1, 2, 2, 3, 3, 4, 4];
const h = [1, 2, 1, 2, 1, 2, 1, 2];
const x = [-1, 1, -0.5, 2, 0, 1, -2, 0.5];
export const DATA = { y, s, g, h, x };

const program = (parameters, statements) => `
  data { vector[8] y; vector[8] s; array[8] int g; array[8] int h; vector[8] x; }
  parameters { real mu; real<lower=0> tau; ${parameters} }
  model { mu ~ normal(0, 2); tau ~ normal(0, 1); ${statements} }`;

const same = (i, j) => Number(i === j);
const oneWay = (i, j) => same(i, j);
/** Intercepts and slopes whose covariance is tau² times [1, 0.6; 0.6, 1]. */
const slopes = (i, j) => same(g[i], g[j]) * (1 + 0.6 * (x[i] + x[j]) + x[i] * x[j]);
const rows = 'for (i in 1:8) y[i] ~ normal';

/** Each has its program, the effects to be found, and the covariance of the means of two rows, given mu, over tau². */
export const HIERARCHIES = {
  centred: [program('vector[8] a;', 'a ~ normal(mu, tau); y ~ normal(a, s);'), ['a'], oneWay],
  'centred, in a loop': [
    program('array[8] real a;', 'for (j in 1:8) { target += normal_lpdf(a[j] | mu, tau); y[j] ~ normal(a[j], s[j]); }'),
    ['a'],
    oneWay,
  ],
  'by a precision': [
    program('vector[8] a;', 'real precision = 1 / tau^2; a ~ normal(0, inv_sqrt(precision)); y ~ normal(mu + a, s);'),
    ['a'],
    oneWay,
  ],
  'not centred': [program('vector[8] z;', 'z ~ std_normal(); y ~ normal(mu + tau * z, s);'), ['z'], oneWay],
  'by a multiplier': [
    program('vector<offset=mu, multiplier=tau>[8] a;', 'a ~ normal(mu, tau); y ~ normal(a, s);'),
    ['a'],
    oneWay,
  ],
  lognormal: [program('vector<lower=0>[8] a;', 'a ~ lognormal(mu, tau); y ~ normal(log(a), s);'), ['a'], oneWay],
  nested: [
    program('vector[8] b; vector[4] a;', 'b ~ normal(a[g], tau); a ~ normal(mu, tau); y ~ normal(b, s);'),
    ['a', 'b'],
    (i, j) => same(g[i], g[j]) + same(i, j),
  ],
  crossed: [
    program(
      'vector[4] z; vector[2] b;',
      'z ~ normal(0, 1); b ~ normal(0, tau); y ~ normal(mu + tau * z[g] + b[h], s);',
    ),
    ['b', 'z'],
    (i, j) => same(g[i], g[j]) + same(h[i], h[j]),
  ],
  'correlated through a covariance matrix': [
    program(
      'array[4] vector[2] a;',
      `a ~ multi_normal([mu, 0], tau^2 * [[1, 0.6], [0.6, 1]]); ${rows}(a[g[i], 1] + a[g[i], 2] * x[i], s[i]);`,
    ),
    ['a', 'a'],
    slopes,
  ],
  'correlated through a Cholesky factor': [
    program(
      'matrix[2, 4] z;',
      `matrix[2, 4] a = [[tau, 0], [0.6 * tau, 0.8 * tau]] * z; to_vector(z) ~ std_normal();
       ${rows}(mu + a[1, g[i]] + a[2, g[i]] * x[i], s[i]);`,
    ),
    ['z', 'z'],
    slopes,
  ],
  'a random walk': [
    program('vector[8] a;', 'a[1] ~ normal(mu, tau); for (t in 2:8) a[t] ~ normal(a[t - 1], tau); y ~ normal(a, s);'),
    ['a', 'a'],
    (i, j) => 1 + Math.min(i, j),
  ],
  'a random walk, by its differences': [
    program('vector[8] a;', 'a[1] ~ normal(mu, tau); a[2:8] - a[1:7] ~ normal(0, tau); y ~ normal(a, s);'),
    ['a', 'a'],
    (i, j) => 1 + Math.min(i, j),
  ],
  'a random walk, written from its end': [
    program('vector[8] a;', 'a[8] ~ normal(mu, tau); a[1:7] ~ normal(a[2:8], tau); y ~ normal(a, s);'),
    ['a', 'a'],
    (i, j) => 8 - Math.max(i, j),
  ],
} as const;

/** The means and sds of mu and tau, with the effects integrated out by algebra. */
export function exactMoments(shared) {
  const logDensity = (mu, tau) => {
    const factor = cholesky(
      y.map((_, i) => Float64Array.from(y, (_, j) => tau ** 2 * shared(i, j) + same(i, j) * s[i] ** 2)),
    );
    const z = new Float64Array(8);
    for (const [i, row] of factor.entries()) z[i] = (y[i] - mu - dot(row, z)) / row[i];
    return factor.reduce((sum, row, i) => sum - Math.log(row[i]), -(dot(z, z) + (mu / 2) ** 2 + tau ** 2) / 2);
  };
  return quadrature(
    logDensity,
    [
      [-5, 6],
      [0, 4],
    ],
    110,
  );
}
