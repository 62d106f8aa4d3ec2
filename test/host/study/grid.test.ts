import { describe, expect, it } from 'vitest';
import { study } from '../../../src/host/study/index.ts';
import { compile } from '../../../src/language/model.ts';
import { QUICK } from '../../support/fits.ts';

const modelWith = (parameters, statements) =>
  compile(`data { matrix[2, 2] x; vector[2] y; } parameters { ${parameters} } model { ${statements} }
    generated quantities { real seen = y[1]; real corner = x[2, 1]; }`);
const full = modelWith('vector[2] b;', 'b ~ normal(0, 9); y ~ normal(x * b, 0.1);');
const x = [
  [1, 0],
  [0, 1],
];
const OPTIONS = { ...QUICK, data: { x }, truth: { b: [1, 2] }, simulate: 'y', datasets: 4, draws: 100 };

it('sets elements of the truth and of the data, and leaves the rest', async () => {
  const { scenarios } = await study(full, { ...OPTIONS, grid: { 'b[1]': [0, 0.5], 'x[2,1]': [3] } });
  const truths = scenarios.map(({ summary }) => ['b[1]', 'b[2]', 'corner'].map((name) => summary[name].truth));
  expect(truths).toEqual([
    [0, 2, 3],
    [0.5, 2, 3],
  ]);
  expect([x[1][0], OPTIONS.truth.b]).toEqual([0, [1, 2]]);
});

it.each([
  [{ grid: { 'b[3]': [0] } }, "The grid sets 'b[3]', but in the truth 'b' has size 2."],
  [{ grid: { 'x[1,1,1]': [0] } }, "in the data 'x[1,1]' is one number."],
  [{ grid: { 'b[1]': [0] }, truth: undefined }, "in the truth 'b' is missing."],
  [{ grid: { 'c[1]': [0] } }, "'c[1]' is no option"],
  [{ models: {} }, 'a model for each name'],
  [{ models: { full }, truth: { b: [1, 2], c: 1 } }, "'c'"],
])('refuses %j', (changes, message) => expect(study(full, { ...OPTIONS, ...changes })).rejects.toThrow(message));

const pooled = modelWith('real m;', 'm ~ normal(0, 9); y ~ normal(m, 0.1);');

it('fits several models to the same data sets, each with the truths that it has', async () => {
  const result = await study(full, { ...OPTIONS, truth: { b: [1, 2], m: 1.5 }, models: { pooled, full } });
  expect(result.scenarios.map(({ settings }) => settings)).toEqual([{ model: 'pooled' }, { model: 'full' }]);
  const seen = (rows) => rows.map(({ variables }) => variables.seen.estimate);
  expect(seen(result.datasets(0))).toEqual(seen(result.datasets(1)));
  expect(result.datasets(1)).toEqual((await study(full, OPTIONS)).datasets());
  const { truth, estimate } = result.summary()['m (model=pooled)'];
  expect(truth).toBe(1.5);
  expect(Math.abs(estimate - 1.5)).toBeLessThan(4 * Math.sqrt(0.01 / 2 / 4));
});

describe('models that drop rows', () => {
  const on = (predictor) =>
    compile(`data { int N; vector[N] ${predictor}; vector[N] y; } parameters { real b; }
      model { b ~ normal(0, 9); y ~ normal(b * ${predictor}, 0.1); }`);
  const options = { ...OPTIONS, truth: { b: 1 }, dropMissing: true };

  it('are refused if they drop different ones, which would pair each outcome with the wrong predictor', async () => {
    const data = { u: [null, -1, 1, -1, 1], v: [1, -1, 1, -1, null] };
    const crossed = study(on('u'), { ...options, data, models: { u: on('u'), v: on('v') } });
    await expect(crossed).rejects.toThrow(/drop different rows/);
  });

  it('are each warned of', async () => {
    const data = { u: [null, -1, 1], v: [null, -1, 1] };
    const { warnings } = await study(on('u'), { ...options, data, models: { u: on('u'), v: on('v') } });
    expect(warnings.map(({ message }) => /^Dropped .* of (\w),/.exec(message)?.[1]).filter(Boolean)).toEqual([
      'u',
      'v',
    ]);
  });
});

it('fits several models to given tables, with named columns and the same codes for text', async () => {
  const source = (sd) => `data { int N; array[N] int<lower=1, upper=2> g; vector[N] y; } parameters { vector[2] a; }
    model { a ~ normal(0, ${sd}); y ~ normal(a[g], 0.01); }`;
  const models = { wide: compile(source(9)), tight: compile(source(1e-6)) };
  const table = (...arms) => arms.map((g, at) => ({ g, height: 1 + at }));
  const datasets = [table('drug', 'placebo'), table('placebo', 'placebo')];
  const result = await study(models.wide, { ...QUICK, models, datasets, columns: { y: 'height' }, draws: 100 });
  const placebo = (scenario) => result.datasets(scenario).map(({ variables }) => variables['a[2]'].estimate);
  expect([placebo(0), placebo(1)]).toEqual(
    [
      [2, 1.5],
      [0, 0],
    ].map((row) => row.map((each) => expect.closeTo(each, 1))),
  );
});

it('refuses a misspelt column of given tables, though they have one named like the variable', async () => {
  const datasets = [1, 2].map((y) => [
    { y, height: 5 },
    { y, height: 6 },
  ]);
  const misspelt = study(full, { ...QUICK, data: { x }, datasets, columns: { y: 'hieght' } });
  await expect(misspelt).rejects.toThrow(/Data set 1: .*'hieght'/);
});
