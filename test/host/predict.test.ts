import { describe, expect, it } from 'vitest';
import { compile, predict } from '../../src/index.ts';
import { readData } from '../../src/io/index.ts';
import { fitOfDraws } from '../support/given-draws.ts';

const TABLE = readData('g,x,y\nOak,1,2\nAsh,2,4\nElm,6,3\nOak,3,5');
const sourceOf = ({
  transformed = '',
  mean = 'a[g] + b * x',
  model = `y ~ normal(${mean}, 0.5);`,
  generated = '',
} = {}) =>
  `data { int N; int J; array[N] int<lower=1, upper=J> g; vector[N] x; vector[N] y; }
  transformed data { ${transformed} }
  parameters { vector[J] a; real b; }
  model { a ~ normal(1, 2); b ~ normal(0, 1); ${model} }
  generated quantities { ${generated} }`;

/** Ash, Elm and Oak have 10, 20 and 30, and the slope is 1 or 3. */
const fitOf = (parts) =>
  fitOfDraws(sourceOf(parts), TABLE, [
    [10, 10],
    [20, 20],
    [30, 30],
    [1, 3],
  ]);

/** Five Monte Carlo errors of the default 4,000 draws. That of an sd is less than that of the mean. */
function expectMoments(row, mean, sd) {
  for (const error of [row.mean - mean, row.sd - sd]) expect(Math.abs(error)).toBeLessThan((5 * sd) / Math.sqrt(4000));
}

const seed = 1;

describe('from a fit', () => {
  it('draws its own rows, and gives generated quantities the observed outcome', async () => {
    const prediction = await predict(await fitOf({ generated: 'real top = max(y) + y[1];' }), { seed });
    const summary = prediction.summary();
    expect(Object.keys(summary)).toEqual(['y[1]', 'y[2]', 'y[3]', 'y[4]', 'top']);
    expectMoments(summary['y[3]'], 20 + 2 * 6, Math.hypot(6, 0.5));
    expect(summary.top.mean).toBe(7);
    expect([[...prediction.observed.y], prediction.warnings]).toEqual([[2, 4, 3, 5], []]);
  });

  it.each(['g,x\nOak,0.5', 'g,x,y\nOak,0.5,NA'])(
    'draws new rows with no outcome, by the old levels: %j',
    async (text) => {
      const fit = await fitOf({ generated: 'real error = y[1] - b; real line = a[g[1]] + b;' });
      const prediction = await predict(fit, { data: readData(text), seed });
      expect(prediction.names).toEqual(['y[1]', 'line']);
      expectMoments(prediction.summary()['y[1]'], 31, Math.hypot(0.5, 0.5));
      expect(prediction.toJSON().levels).toEqual({ g: ['Ash', 'Elm', 'Oak'] });
    },
  );

  const data = { g: ['Ash', 'Ash', 'Elm'], x: [4, 10, 1] };
  it.each([
    { mean: 'a[g] + b * (x - mean(x))' },
    { transformed: 'vector[N] z = x; real m = mean(z); for (n in 1:N) z[n] -= m;', mean: 'a[g] + b * z', doubts: 1 },
    { transformed: 'vector[N] w = 2 * x; real m = mean(w); vector[N] z = (w - m) / 2;', mean: 'a[g] + b * z' },
    { transformed: 'vector[N] z = x - sum(x) / N;', mean: 'a[g] + b * z', doubts: 1 },
    { mean: 'a[g] + b * (x - sum(x) / N)', doubts: 1 },
    { mean: 'a[g] + b * x - mean(b * x + a[g])', doubts: 1 },
    { model: 'vector[N] e = b * x; y ~ normal(a[g] + e - mean(e), 0.5);', doubts: 1 },
  ])("centres new rows on the fit's mean, or warns: %j", async ({ doubts = 0, ...parts }) => {
    const prediction = await predict(await fitOf(parts), { data, seed });
    expect(prediction.warnings.map(({ code }) => code)).toEqual(Array(doubts).fill('unreliable-prediction'));
    if (doubts === 0) expectMoments(prediction.summary()['y[1]'], 10 + 2 * (4 - 3), Math.hypot(1, 0.5));
  });

  it('draws an outcome that the transformed data compute', async () => {
    const fit = await fitOf({ transformed: 'vector[N] z = y - mean(y);', model: 'z ~ normal(a[g], 0.5);' });
    expectMoments((await predict(fit, { data, seed })).summary()['z[3]'], 20, 0.5);
    expect([...(await predict(fit, { seed })).observed.z]).toEqual([-1.5, 0.5, -0.5, 1.5]);
  });

  it('draws a series from its own earlier draws', async () => {
    const model = 'real m = 0; int n = 1; while (n <= N) { y[n] ~ normal(m, 1); m += y[n]; n += 1; }';
    // The third is twice the first shock, plus the second and the third.
    expectMoments((await predict(await fitOf({ model }), { seed })).summary()['y[3]'], 0, Math.sqrt(6));
  });

  it('takes another model with the same parameters', async () => {
    const model = compile(sourceOf({ generated: 'real far = b * at;' }).replace('int N;', 'int N; real at;'));
    expect((await predict(await fitOf(), { model, data: { at: 100 }, seed })).summary('far').far.mean).toBe(200);
  });

  it("codes the text of another model's own data by the fit's levels", async () => {
    const source = sourceOf({ generated: 'real effect = a[at[1]];' }).replace('int N;', 'int N; array[1] int at;');
    const options = { model: compile(source), data: { place: ['Oak'] }, columns: { at: 'place' }, seed };
    expect((await predict(await fitOf(), options)).summary().effect.mean).toBe(30);
  });

  it.each([
    'y ~ normal(b, 1); target += -N * normal_lccdf(0 | b, 1);',
    'y ~ normal(b, 1); target += -N * log(Phi(b));',
    'for (n in 1:N) { y[n] ~ normal(b, 1); target += -log(Phi(b)); }',
  ])('draws nothing from a statement that is not the whole density: %s', async (model) => {
    await expect(predict(await fitOf({ model }))).rejects.toThrow("'y' cannot be simulated");
    const prediction = await predict(await fitOf({ model, generated: 'real c = b;' }));
    expect([prediction.names, prediction.warnings[0].code]).toEqual([['c'], 'unreliable-prediction']);
  });

  it.each([
    [readData('g,x\nFir,1'), "the level 'Fir'"],
    [readData('g,z\nAsh,1\nAsh,1\nAsh,1\nAsh,1'), "lacks 'x'"],
    [readData('h,z\nAsh,1'), 'No column of the new data'],
    [{ ...data, J: 4 }, "'a' has the size [3] in the fit, but [4]"],
  ])('refuses new data: %#', async (rows, message) => {
    await expect(predict(await fitOf(), { data: rows })).rejects.toThrow(message);
  });
});

describe('from the prior', () => {
  it.each([TABLE, { g: ['b', 'a', 'a'], x: [1, 2, 6] }])('needs no outcome: %#', async (data) => {
    const summary = (await predict(compile(sourceOf()), { data, seed })).summary();
    expectMoments(summary['y[3]'], 1, Math.hypot(2, 6, 0.5));
    expectMoments(summary.b, 0, 1);
  });

  it('reads the priors that a variable gathers', async () => {
    const model = compile(`data { real y; } parameters { real m; real<lower=0> s; }
      transformed parameters {
        real lprior = normal_lpdf(m | 3, 2);
        lprior += exponential_lpdf(s | 1) - exponential_lccdf(0 | 1);
      }
      model { target += normal_lpdf(y | m, s); target += lprior; }`);
    expectMoments((await predict(model, { seed })).summary().y, 3, Math.sqrt(4 + 2));
  });

  it.each(['mean(y)', 'centre'])('gives a prior the observed outcome, or asks for it: %s', async (centre) => {
    const model = compile(`data { vector[2] y; } transformed data { real centre = mean(y); } parameters { real m; }
      model { m ~ normal(${centre}, 1); y ~ normal(m, 1); }`);
    expectMoments((await predict(model, { data: { y: [99, 101] }, seed })).summary()['y[1]'], 100, Math.SQRT2);
    await expect(predict(model)).rejects.toThrow("this prior depends on 'y'");
  });

  it('refuses a flat prior between bounds that vary', async () => {
    const model = compile('parameters { real<lower=0, upper=3> a; real<lower=0, upper=a> b; }');
    await expect(predict(model, { seed })).rejects.toThrow('flat prior between bounds');
  });

  it('says which parameter has no prior', async () => {
    const model = compile(sourceOf().replace('b ~ normal(0, 1);', ''));
    await expect(predict(model, { data: TABLE })).rejects.toThrow("'b' has no proper prior");
  });

  it('leaves out the draws that cannot be made, and says so', async () => {
    const model = compile('data { real y; } parameters { real s; } model { s ~ normal(0, 1); y ~ normal(0, s); }');
    const prediction = await predict(model, { seed });
    expect(Math.min(...prediction.draws('s'))).toBeGreaterThan(0);
    expect(prediction.warnings[0].message).toMatch(/^[12],\d{3} of 4,000 draws/);
  });
});
