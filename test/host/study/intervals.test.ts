import { expect, it } from 'vitest';
import { study } from '../../../src/host/study/index.ts';
import { compile } from '../../../src/language/model.ts';
import { QUICK } from '../../support/fits.ts';
import { expectClosedForms, MEAN, POWER_STUDY } from './support.ts';

it.each(['f32', 'f64'])('gives the power, coverage and width of a normal mean, in %s', async (precision) => {
  const result = await study(compile(MEAN), { ...QUICK, ...POWER_STUDY, precision, datasets: 2000 });
  expectClosedForms(result.summary().mu, 2000);
  expect(result.toJSON()).toMatchObject({ level: 0.9, null: 0.25, warnings: [] });
});

/** Whatever the data, the posterior of mu is standard normal. */
const SHAPES = compile(`data { real y; } parameters { real mu; } model { mu ~ normal(0, 1); y ~ normal(0, 1); }
  generated quantities {
    real skewed = exp(mu); real flat = Phi(mu); real heavy = cauchy_rng(0, 1); real floored = fmax(mu, 0.5);
    int few = poisson_rng(3.1); int many = poisson_rng(400); real rare = mu > 1.7; real huge = exp(1000 * mu);
  }`);
const DATASETS = 200;
const OPTIONS = { ...QUICK, truth: { mu: 1.9 }, simulate: 'y', datasets: DATASETS, null: -1.96, precision: 'f64' };
const shapes = await study(SHAPES, OPTIONS);
const columnOf = (result, name, figure) => result.datasets().map(({ variables }) => variables[name][figure]);
const meanOf = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

// Each has its quantiles, and the standard errors of those of 3,800 independent draws.
it.each([
  ['mu', [-1.96, 0, 1.96], [0.0433, 0.0203, 0.0433]],
  ['skewed', [0.1409, 1, 7.099], [0.0061, 0.0203, 0.3076]],
  ['flat', [0.025, 0.5, 0.975], [0.00253, 0.0081, 0.00253]],
  ['many', [361, 400, 440], [0.9, 0.5, 0.9]],
  ['heavy', [-12.706, 0, 12.706], [1.29, 0.0255, 1.29]],
])('finds the quantiles of %s nearly as well as the draws would', (name, exact, errors) => {
  for (const [at, figure] of ['lower', 'median', 'upper'].entries()) {
    const scores = columnOf(shapes, name, figure).map((value) => (value - exact[at]) / errors[at]);
    // The mean of 200 scores has an error of 0.07. The rest is for what interpolation loses.
    expect(Math.abs(meanOf(scores)), figure).toBeLessThan(1);
    expect(Math.sqrt(meanOf(scores.map((score) => score ** 2))), figure).toBeLessThan(2);
  }
});

it('finds quantiles that many draws share, or that are infinite', () => {
  const distinct = (name, figure) => [...new Set(columnOf(shapes, name, figure))];
  const figuresOf = (name) => ['lower', 'median', 'upper'].map((figure) => distinct(name, figure));
  expect(figuresOf('few')).toEqual([[0], [3], [7]]);
  expect(figuresOf('rare')).toEqual([[0], [0], [1]]);
  expect(figuresOf('floored').slice(0, 2)).toEqual([[0.5], [0.5]]);
  expect(distinct('huge', 'upper')).toEqual([Infinity]);
});

it('keeps the ends of a narrow interval in order, about the median', async () => {
  const result = await study(SHAPES, { ...OPTIONS, level: 0.1, draws: 40 });
  const [lowers, medians, uppers] = ['lower', 'median', 'upper'].map((figure) => columnOf(result, 'mu', figure));
  expect(medians.filter((median, at) => !(lowers[at] <= median && median <= uppers[at]))).toEqual([]);
});

it('pools chains, and serves thinned and very short runs', async () => {
  const pooled = await study(SHAPES, { ...OPTIONS, datasets: 40, chains: 3, thin: 2, draws: 1300 });
  expect(Math.abs(meanOf(columnOf(pooled, 'mu', 'upper')) - 1.96)).toBeLessThan((4 * 0.044) / Math.sqrt(40));
  const short = await study(SHAPES, { ...OPTIONS, datasets: 40, draws: 20 });
  for (const { variables } of short.datasets()) {
    expect(variables.mu.lower).toBeLessThan(variables.mu.median);
    expect(variables.mu.median).toBeLessThan(variables.mu.upper);
  }
});
