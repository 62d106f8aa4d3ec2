import { expect, test } from 'vitest';
import { laplace } from '../../../src/host/weights/index.ts';
import { compile } from '../../../src/language/model.ts';
import { codesOf, expectEvidence, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';

const scalar = (statements, bounds = '') => compile(`parameters { real${bounds} x; } model { ${statements} }`);

test('is exact for a correlated normal whose scales run from 1e-3 to 1e5', async () => {
  const model = compile(`parameters { real a; real b; real c; }
    model { a ~ normal(5, 1e-3); b ~ normal(1e8 * (a - 5), 1e3); c ~ normal(1e9, 2); }`);
  const fit = await laplace(model, QUICK);
  const spread = Math.hypot(1e5, 1e3);
  expectPosterior(fit.summary(), { a: { mean: 5, sd: 1e-3 }, b: { mean: 0, sd: spread }, c: { mean: 1e9, sd: 2 } });
  expect(fit.correlation('a', 'b')).toBeCloseTo(1e5 / spread, 5);
  expect(fit.weightEss).toBeGreaterThan(9990);
  expect(fit.warnings).toEqual([]);
  expectEvidence(fit, 0);
});

test('finds the mode on the unconstrained scale', async () => {
  const fit = await laplace(scalar('x ~ gamma(900, 3);', '<lower=0>'), QUICK);
  expect(fit.mode.x).toBeCloseTo(300, 3);
  expect(fit.paretoK).toBeLessThan(0.7);
  expect(fit.warnings).toEqual([]);
});

test('copes with a location of 1e9 and an unknown scale', async () => {
  const { model, data, exact } = loadCase('timestamps');
  const fit = await laplace(model, { ...QUICK, data });
  expect(Math.abs(fit.mode.mu - exact.mu.mean)).toBeLessThan(0.001 * exact.mu.sd);
  expect(fit.precision).toBe('f64');
});

test('climbs a slope of a billion standard deviations', async () => {
  const model = scalar(
    'x ~ gamma(2, 1e-9); target += poisson_lpmf({1000000000, 1000020000, 999990000} | x);',
    '<lower=0>',
  );
  const { mode } = await laplace(model, { ...QUICK, draws: 100 });
  expect(Math.abs(mode.x - 3_000_010_002 / (3 + 1e-9))).toBeLessThan(0.05 * Math.sqrt(1e9 / 3));
});

test('fits sixty correlated parameters', async () => {
  const model = compile(`parameters { vector[60] x; }
    model { x[1] ~ normal(100, 1); x[2:60] ~ normal(x[1:59] + 1, 1); }`);
  const fit = await laplace(model, QUICK);
  expectPosterior(fit.summary(), { 'x[1]': { mean: 100, sd: 1 }, 'x[60]': { mean: 159, sd: Math.sqrt(60) } });
  expect(fit.warnings).toEqual([]);
});

test.each([
  ['heavy tails', scalar('x ~ cauchy(0, 1);'), /dominate|moves/],
  ['skew', scalar('target += 2 * x - exp(x);'), /moves the mean/],
  [
    'two modes',
    scalar('target += log_mix(0.7, normal_lpdf(x | -9, 1), normal_lpdf(x | 9, 1));'),
    /several modes.* 30%/,
  ],
  ['an undeclared bound', scalar('x ~ normal(0, 1); 0.5 ~ uniform(x, 1e3);'), /moves the mean/],
])('warns of %s', async (_, model, message) => {
  const fit = await laplace(model, QUICK);
  expect(codesOf(fit)).toEqual(['unreliable-weights']);
  expect(fit.warnings[0].message).toMatch(message);
});

test.each([
  ['a flat posterior', scalar('target += 0 * x;'), /no smooth mode/],
  ['a rising one', scalar('target += x;'), /no smooth mode/],
  ['a ridge', compile('parameters { real a; real b; } model { 1 ~ normal(a + b, 1); }'), /no smooth mode/],
  ['an integer', compile('parameters { int<lower=0, upper=3> k; }'), /k is an integer/],
  ['impossible data', scalar('2 ~ uniform(0, x);', '<lower=0, upper=1>'), /no initial point/],
])('refuses %s', async (_, model, message) => {
  await expect(laplace(model, QUICK)).rejects.toThrow(message);
});
