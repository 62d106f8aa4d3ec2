import { expect, it } from 'vitest';
import { logLikelihoodOf } from '../../../src/host/loo/log-likelihood.ts';
import { compile } from '../../../src/language/model.ts';
import { fitOfDraws } from '../../support/given-draws.ts';

const y = [0.5, 1.5, 0.2, 2.5, 1, 3, 0.7, 1.1, 2, 0.9, 1.7, 0.4];
const k = [0, 2, 0, 1, 3, 0, 1, 1, 0, 4, 2, 0];
const data = { N: 12, y, k, Y: y.map((value, row) => [value, k[row]]) };
const [mu, s] = [0.8, 0.6];

const normal = (value, mean = mu, sd = s) => -(((value - mean) / sd) ** 2 + Math.log(2 * Math.PI)) / 2 - Math.log(sd);
const poisson = (count) => count * Math.log(mu) - mu - Math.log([1, 1, 2, 6, 24][count]);
const exponential = (value, rate = mu) => Math.log(rate) - rate * value;

async function pointwise(model, { functions = '', transformed = '', draws = 1 } = {}) {
  const source = `functions { ${functions} } data { int N; vector[N] y; array[N] int k; array[N] vector[2] Y; }
    transformed data { ${transformed} } parameters { real mu; real s; }
    model { mu ~ normal(mean(y), 5) T[0, ]; target += -log(s); ${model} }`;
  const { names, stream } = logLikelihoodOf(
    await fitOfDraws(
      source,
      data,
      [mu, s].map((value) => Array(draws).fill(value)),
    ),
  );
  const values = [];
  await stream((columns) => values.push(...columns.map((column) => column.at(-1))));
  return { names, values };
}

const VECTORISED =
  'real v_lpdf(vector y, real m) { real lp = 0; for (n in 1:size(y)) lp += log(m) - m * y[n]; return lp; }';
it.each([
  ['a sum with a prior', 'target += normal_lpdf(y | mu, s) + normal_lpdf(s | 0, 1);', y.map((v) => normal(v))],
  ['a weighted sum', 'target += 2 * normal_lpdf(y | mu, s);', y.map((v) => 2 * normal(v))],
  ['a prior on a difference', 'y ~ normal(mu, s); [mu, s] - mean(y) ~ normal(0, 1);', y.map((v) => normal(v))],
  ['a prior on a sum over the rows', 'y ~ normal(mu, s); sum(mu * y) ~ normal(0, 1);', y.map((v) => normal(v))],
  ['a loop over values', 'for (v in y) v ~ normal(mu, s);', y.map((v) => normal(v))],
  ['slices, in any order', 'y[4:] ~ normal(mu, s); y[:3] ~ normal(0, s);', y.map((v, n) => normal(v, n < 3 ? 0 : mu))],
  ['an autoregression', 'y[2:] ~ normal(mu * y[:N - 1], s);', y.slice(1).map((v, n) => normal(v, mu * y[n]))],
  ['two outcomes', 'k ~ poisson(mu); y ~ normal(mu, s);', [...y.map((v) => normal(v)), ...k.map(poisson)]],
  ['a truncation', 'y ~ exponential(mu) T[0.1, ];', y.map((v) => exponential(v - 0.1))],
  [
    'a truncation by hand',
    'for (n in 1:N) { y[n] ~ exponential(mu); target += -exponential_lccdf(0.1 | mu); }',
    y.map((v) => exponential(v - 0.1)),
  ],
  ['censored values', 'target += exponential_lccdf(y | mu);', y.map((v) => -mu * v)],
  [
    'a hurdle',
    'for (n in 1:N) if (k[n] == 0) 1 ~ bernoulli(s); else { 0 ~ bernoulli(s); k[n] ~ poisson(mu) T[1, ]; }',
    k.map((count) => (count === 0 ? Math.log(s) : Math.log((1 - s) / -Math.expm1(-mu)) + poisson(count))),
  ],
  [
    'a mixture in a local array',
    `for (n in 1:N) {
      vector[3] parts = rep_vector(-log(3), 3);
      for (j in 1:3) parts[j] += normal_lpdf(y[n] | j * mu, s);
      target += log_sum_exp(parts);
    }`,
    y.map((v) => Math.log([1, 2, 3].reduce((sum, j) => sum + Math.exp(normal(v, j * mu)) / 3, 0))),
  ],
  [
    'a recurrence',
    'vector[N] m; m[1] = mu; for (n in 2:N) m[n] = m[n - 1] + y[n - 1]; y ~ normal(m, s);',
    y.map((v, n) =>
      normal(
        v,
        y.slice(0, n).reduce((sum, earlier) => sum + earlier, mu),
      ),
    ),
  ],
  [
    'rows of a joint density',
    "Y ~ multi_normal([mu, 0], diag_matrix([s^2, 1]'));",
    y.map((v, n) => normal(v) + normal(k[n], 0, 1)),
  ],
  [
    'statements in a loop that carries a value',
    'real m = mu; for (n in 1:N) { if (n > 1) y[n] ~ exponential(m) T[0.1, ]; m += y[n]; } k ~ poisson(mu);',
    [
      ...y.slice(1).map((v, n) =>
        exponential(
          v - 0.1,
          y.slice(0, n + 1).reduce((sum, earlier) => sum + earlier, mu),
        ),
      ),
      ...k.map(poisson),
    ],
  ],
  [
    'ragged segments',
    'int at = 1; while (at < N) { segment(y, at, 3) ~ normal(at * mu, s); at += 3; }',
    y.map((v, n) => normal(v, (n - (n % 3) + 1) * mu)),
  ],
  ['a function of the user', 'y ~ v(mu);', y.map((v) => exponential(v)), { functions: VECTORISED }],
  ['transformed data', 'z ~ normal(mu, s);', y.map((v) => normal(2 * v)), { transformed: 'vector[N] z = 2 * y;' }],
  [
    'several blocks',
    'y[4:] ~ normal(mu, s); k ~ poisson(mu);',
    [...y.slice(3).map((v) => normal(v)), ...k.map(poisson)],
    { draws: 2 ** 18 },
  ],
])('finds %s', async (_, model, expected, options) => {
  expect((await pointwise(model, options)).values).toEqual(expected.map((value) => expect.closeTo(value, 9)));
});

it('names the observations after their elements or rows', async () => {
  const { names } = await pointwise("y[11:] ~ normal(mu, s); Y ~ multi_normal([mu, 0], diag_matrix([s, 1]'));");
  expect(names.slice(0, 4)).toEqual(['y[11]', 'y[12]', 'Y[1]', 'Y[2]']);
});

it.each([
  ['y ~ multi_normal(rep_vector(mu, N), diag_matrix(rep_vector(s, N)));', "one joint density to the elements of 'y'"],
  ['y ~ normal(mu, s); target += -N * normal_lccdf(0 | mu, s);', 'not observation by observation'],
  ['k ~ poisson(mu); target += -N * log1m_exp(-mu);', 'not observation by observation'],
  ['for (n in 1:N) { k[n] ~ poisson(mu); target += -log1m_exp(-mu); }', 'not observation by observation'],
  ['vector[N] m = mu * y; k ~ poisson(m); target += -sum(log1m_exp(-m));', 'not observation by observation'],
  ['real m = mu; for (n in 1:N) { target += 2 * normal_lpdf(y[n] | m, s); m = s * m + y[n]; }', 'carries values'],
  ['y[:6] ~ normal(mu, s); y[7:] - mu ~ normal(0, s);', 'density of a residual'],
  ['k ~ poisson(mu); for (n in 1:N) y[n] - mu ~ normal(0, s);', 'density of a residual'],
  [
    'k ~ poisson(mu); vector[N] e = y; for (n in 2:N) e[n] -= mu * e[n - 1]; e ~ normal(0, s);',
    'density of a residual',
  ],
  ['', 'no statement has data'],
])('says why it cannot split %s', (model, message) => expect(pointwise(model)).rejects.toThrow(message));

it.each(['target += -dot_self(u[2:N] - u[1:N - 1]);', 'u - x ~ normal(0, 1);'])(
  'leaves out the prior of a parameter for each row: %s',
  async (prior) => {
    const source = `data { int N; vector[N] x; vector[N] y; } parameters { vector[N] u; }
    model { ${prior} y ~ normal(u, 1); }`;
    const values = [];
    const { stream } = logLikelihoodOf(await fitOfDraws(source, { x: [3, 3], y: [1, 2] }, [[0], [4]]));
    await stream((columns) => values.push(...columns.map(([value]) => value)));
    expect(values).toEqual([normal(1, 0, 1), normal(2, 4, 1)].map((value) => expect.closeTo(value, 9)));
  },
);

it('tells apart statements that have the same place in different files', async () => {
  const includes = { prior: 'mu ~ normal(0, 1);', likelihood: 'y ~ exponential(mu) T[0.1, ];' };
  const source = 'data { vector[1] y; } parameters { real mu; } model { #include prior\n #include likelihood\n }';
  const values = [];
  const { stream } = logLikelihoodOf(await fitOfDraws(compile(source, { includes }).source, { y: [2] }, [[mu]]));
  await stream((columns) => values.push(...columns.map(([value]) => value)));
  expect(values).toEqual([expect.closeTo(exponential(2 - 0.1), 9)]);
});

it('takes a predictor with imputed gaps for no residual', async () => {
  const { names } = await pointwise('k ~ poisson(mu); vector[N] x = y; x[k[2]] = s; x ~ normal(mu, 1);');
  expect(names).toEqual(k.map((_, row) => `k[${row + 1}]`));
});
