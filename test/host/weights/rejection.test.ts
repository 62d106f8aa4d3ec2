import { expect, test } from 'vitest';
import { rejection } from '../../../src/host/weights/index.ts';
import { compile } from '../../../src/language/model.ts';
import { betaMoments, expectEvidence, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';

const envelope = loadCase('envelope');
const unit = (statements) => compile(`parameters { real<lower=0, upper=1> p; } model { ${statements} }`);

function expectTight({ logBound }, highest) {
  expect(logBound).toBeGreaterThanOrEqual(highest);
  expect(logBound).toBeLessThan(highest + 0.02);
}

test('the draws have the exact distribution, by Kolmogorov and Smirnov', async () => {
  const fit = await rejection(unit('target += 2 * log(p);'), { ...QUICK, draws: 100_000 });
  const distances = fit
    .draws('p')
    .sort()
    .map((p, rank) => Math.abs(p ** 3 - (rank + 0.5) / 100_000));
  expect(distances.sort().at(-1)).toBeLessThan(2.2 / Math.sqrt(100_000));
  expectTight(fit, 0);
  expectEvidence(fit, Math.log(1 / 3));
});

test.each([
  ['at a smooth peak', envelope.model, Math.log(2860 * 0.25 ** 3 * 0.75 ** 9)],
  ['at a jump', loadCase('sawtooth').model, 4 * Math.log(0.2) + 10 * Math.log(0.8)],
  ['on a boundary', unit('target += -30 * p;'), 0],
  ['of constant weights', unit('target += 5;'), 5],
  [
    'in a corner of jumps',
    compile(`parameters { vector<lower=0, upper=1>[3] p; }
      model { for (i in 1:3) target += p[i] < 0.2 * i ? 4 * p[i] : -1; }`),
    4.8,
  ],
  [
    'over an integer too',
    compile('parameters { int<lower=1, upper=5> k; real x; } model { x ~ normal(0, 2); target += k - square(x - k); }'),
    5 + Math.log(5),
  ],
])('finds the bound %s', async (_, model, highest) => {
  expectTight(await rejection(model, { ...QUICK, draws: 500 }), highest);
});

test('a spike that the search misses raises the bound, and gets its share of the draws', async () => {
  const fit = await rejection(unit('target += abs(p - 0.7) < 1e-5 ? log(200) : 0;'), { ...QUICK, draws: 200_000 });
  expectTight(fit, Math.log(200));
  const expected = (200_000 * 4e-3) / (1 + 199 * 2e-5);
  const found = fit.draws('p').filter((p) => Math.abs(p - 0.7) < 1.01e-5).length;
  expect(Math.abs(found - expected)).toBeLessThan(4.5 * Math.sqrt(expected));
});

test('a bound that is too low is an error that names the value seen', async () => {
  const error = await rejection(envelope.model, { ...QUICK, logBound: 1 }).catch((thrown) => thrown);
  const seen = Number(/log weight of ([\d.]+), above the bound of 1,/.exec(error.message)[1]);
  expect(seen).toBeGreaterThan(1);
  expect(seen).toBeLessThan(1.2106);
});

test('a bound that is exactly right is not broken by rounding', async () => {
  const logBound = Math.log(2860 * 0.25 ** 3 * 0.75 ** 9);
  const fit = await rejection(envelope.model, { ...QUICK, logBound, draws: 100_000, precision: 'f32' });
  expect(fit.acceptance).toBeCloseTo(Math.exp(-logBound), 2);
});

test.each(['mode', 'p ~ beta(2, 4);'])('takes the proposal %s', async (proposal) => {
  const fit = await rejection(envelope.model, { ...QUICK, proposal });
  expectPosterior(fit.summary(), { p: betaMoments(4, 10) });
  expectEvidence(fit, 0);
  expect(fit.acceptance).toBeGreaterThan(0.5);
});

test('the trials are the first proposals, and the accepted ones are the first draws', async () => {
  const fit = await rejection(envelope.model, { ...QUICK, logBound: Math.log(4), draws: 1000, trials: 700 });
  const { values, chances, accepted } = fit.trials;
  const kept = values.p.filter((_, at) => accepted[at]);
  expect(kept).toEqual(fit.draws('p').slice(0, kept.length));
  for (const [at, p] of values.p.entries()) expect(chances[at]).toBeCloseTo((2860 * p ** 3 * (1 - p) ** 9) / 4, 4);
});

test('threads do not change the result', async () => {
  const run = (threads) => rejection(envelope.model, { ...QUICK, threads, logBound: 8, draws: 1000 });
  expect((await run(2)).toJSON()).toEqual((await run(1)).toJSON());
});

test.each([
  ['a hopeless rate', loadCase('prior-conflict'), /acceptance rate is about .* 'mode'/],
  ['unbounded weights', { model: unit('target += -0.5 * log(p);') }, /unbounded/],
  ['impossible data', loadCase('impossible-data'), /zero weight/],
])('stops early at %s', async (_, { model, data }, message) => {
  await expect(rejection(model, { ...QUICK, data, maxProposals: 1e9 })).rejects.toThrow(message);
});
