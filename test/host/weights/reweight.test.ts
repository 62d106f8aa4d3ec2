import { expect, test } from 'vitest';
import { sample } from '../../../src/host/chains/index.ts';
import { importance, laplace, rejection, reweight } from '../../../src/host/weights/index.ts';
import { compile } from '../../../src/language/model.ts';
import {
  betaMoments,
  calibration,
  codesOf,
  expectEvidence,
  expectPosterior,
  loadCase,
  logBeta,
  QUICK,
} from '../../support/fits.ts';

const { model, source, data } = loadCase('toothpaste');
const posteriorOf = ({ a, b, k, n }) => ({ p: betaMoments(a + k, b + n - k) });
const evidenceOf = ({ a, b, k, n }) =>
  logBeta(a + k, b + n - k) - logBeta(a, b) - logBeta(k + 1, n - k + 1) - Math.log(n + 1);
const once = { threads: 1 };

const exactFit = await rejection(model, { ...QUICK, data, draws: 20_000 });
const FITS = {
  importance: () => importance(model, { ...QUICK, data, proposals: 400_000, draws: 20_000 }),
  rejection: () => exactFit,
  laplace: () => laplace(model, { ...QUICK, data, draws: 20_000 }),
  sample: () => sample(model, { ...QUICK, data, method: 'metropolis', chains: 64, draws: 1000 }),
};

test.each(Object.keys(FITS))('a fit from %s moves to another prior, and to more data', async (verb) => {
  const fit = await FITS[verb]();
  for (const change of [
    { a: 8, b: 60 },
    { n: 250, k: 17 },
  ]) {
    const moved = await reweight(fit, { ...once, data: change });
    const changed = { ...data, ...change };
    expect(moved.warnings).toEqual([]);
    expectPosterior(moved.summary(), posteriorOf(changed));
    const ratio = evidenceOf(changed) - evidenceOf(data);
    expect(moved.logEvidenceRatioError).toBeLessThan(0.05);
    expect(Math.abs(moved.logEvidenceRatio - ratio)).toBeLessThan(4.5 * moved.logEvidenceRatioError);
    if (verb !== 'sample') expectEvidence(moved, evidenceOf(changed));
  }
});

test('takes a new model, and computes its generated quantities', async () => {
  const changed = compile(
    source.replace('beta(a, b)', 'beta(4, 20)').replace('real odds =', 'real twice = 2 * p; real odds ='),
  );
  const moved = await reweight(
    exactFit.derive('half', ({ p }) => p / 2),
    { ...once, model: changed },
  );
  expectPosterior(moved.summary(), { p: betaMoments(12, 162) });
  expect(moved.draws('twice')).toEqual(moved.draws('p').map((p) => 2 * p));
});

test('learning one observation at a time loses nothing beside learning all at once', async () => {
  const prior = await importance(model, { ...QUICK, data: { a: 2, b: 2, n: 0, k: 0 }, proposals: 100_000 });
  let fit = prior;
  for (let n = 1; n <= 6; n++) fit = await reweight(fit, { ...once, data: { n, k: n >> 2 } });
  expectPosterior(fit.summary(), { p: betaMoments(3, 7) });
  expect(fit.draws('p')).toEqual((await reweight(prior, { ...once, data: { n: 6, k: 1 } })).draws('p'));
});

test('with a bound it accepts or rejects, and a low bound is an error', async () => {
  // One more failure multiplies the density by (1 - p) 151 / 143.
  const options = { ...once, data: { n: 151 }, logBound: Math.log(151 / 143) };
  const moved = await reweight(exactFit, options);
  expect(moved.acceptance).toBeCloseTo(157 / 168, 2);
  expect(moved.distinctDraws).toBe(moved.drawCount);
  expectPosterior(moved.summary(), { p: betaMoments(11, 158) });
  await expect(reweight(exactFit, { ...options, logBound: 0 })).rejects.toThrow(
    /log ratio of 0\.0\d+, above the bound of 0/,
  );
});

test("mcse counts the first fit's error", async () => {
  const power = compile('data { real a; } parameters { real<lower=0, upper=1> p; } model { target += a * log(p); }');
  const ratio = await calibration(50, async (seed) => {
    const fit = await importance(power, {
      ...QUICK,
      data: { a: 2 },
      seed,
      proposals: 400,
      draws: 2000,
      precision: 'f64',
    });
    const { p } = (await reweight(fit, { ...once, data: { a: 4 } })).summary();
    return [p.mean - 5 / 6, p.mcse];
  });
  expect(Math.abs(ratio - 1)).toBeLessThan(3.5 / Math.sqrt(2 * 50));
});

test.each([
  ['far away', { k: 40 }],
  ['much wider', { n: 0, k: 0, a: 1, b: 1 }],
])('warns of a new posterior that is %s', async (_, change) => {
  expect(codesOf(await reweight(exactFit, { ...once, data: change }))).toEqual(['unreliable-weights']);
});

test('follows a support that shrinks, and warns of one that grows', async () => {
  const bounded = compile('data { real top; } parameters { real<lower=0, upper=top> x; }');
  const fit = await rejection(bounded, { ...QUICK, data: { top: 1 } });
  const narrower = await reweight(fit, { ...once, data: { top: 0.5 } });
  expectPosterior(narrower.summary(), { x: { mean: 0.25, sd: 0.5 / Math.sqrt(12) } });
  expect(narrower.warnings).toEqual([]);
  expect((await reweight(fit, { ...once, data: { top: 1.2 } })).warnings[0].message).toMatch(/density was zero/);
});

test('reweights a simplex and an integer that were drawn in f32', async () => {
  const mixed = compile(`data { vector[3] alpha; real rate; }
    parameters { simplex[3] s; int<lower=0, upper=1> k; } model { s ~ dirichlet(alpha); k ~ bernoulli(rate); }`);
  const fit = await importance(mixed, {
    ...QUICK,
    data: { alpha: [2, 2, 2], rate: 0.5 },
    proposals: 1e5,
    precision: 'f32',
  });
  const moved = await reweight(fit, { ...once, data: { alpha: [3, 2, 2], rate: 0.8 } });
  expect(moved.warnings).toEqual([]);
  expectPosterior(moved.summary(), { 's[1]': betaMoments(3, 4), k: { mean: 0.8, sd: 0.4 } });
});

test("keeps the first fit's warnings", async () => {
  const poor = await importance(model, { ...QUICK, data, proposals: 300 });
  expect(poor.warnings).toHaveLength(1);
  expect((await reweight(poor, once)).warnings).toContain(poor.warnings[0]);
});

test('refuses other parameters, unknown data, and what is not a fit', async () => {
  const other = compile('parameters { real<lower=0, upper=1> q; }');
  await expect(reweight(exactFit, { model: other })).rejects.toThrow(/fit has real p and the new model has real q/);
  await expect(reweight(exactFit, { data: { alpha: 3 } })).rejects.toThrow(/alpha/);
  await expect(reweight(model, {})).rejects.toThrow(/Expected a fit/);
});
