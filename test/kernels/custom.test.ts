import { expect, test } from 'vitest';
import { expectMoments, kindsOf, lastDraws, plan } from '../support/chains.ts';
import { loadCase } from '../support/fits.ts';

const { source, data, exact } = loadCase('birth-weight');
const planWith = (...updates) => plan(source, data, { method: 'gibbs', updates });

const MU = 'real precision = h0 + h * N; mu ~ normal((h0 * mu0 + h * sum(bwt)) / precision, inv_sqrt(precision));';
const H = 'h ~ gamma((alpha0 + N) / 2, (delta0 + dot_self(bwt - mu)) / 2);';

async function expectRight(sampler, options = {}) {
  const result = await lastDraws(sampler, { chains: 4000, ...options });
  for (const name of ['mu', 'h']) expectMoments(result.draws(name), exact[name], name);
  expect(result.findings).toEqual([]);
  return result;
}

test.each(['f32', 'f64'])("Ash's full conditionals are right, and always accepted, in %s", async (precision) => {
  const sampler = planWith({ conditional: MU }, { conditional: H });
  expect(kindsOf(sampler)).toEqual({ mu: 'gibbs', h: 'gibbs' });
  for (const share of (await expectRight(sampler, { precision })).acceptances) expect(share).toBeGreaterThan(0.9999);
});

test.each([
  ['a shape that is off by a half', H.replace('alpha0 + N', 'alpha0 + N - 1')],
  ['a forgotten prior', H.replace('delta0 + ', '')],
  ['a variance in the place of a standard deviation', MU.replace('inv_sqrt', 'inv')],
])('a conditional with %s is an error', async (_, conditional) => {
  await expect(lastDraws(planWith({ conditional }), { chains: 64 })).rejects.toThrow(
    /is not the full conditional of (h|mu)/,
  );
});

test.each([
  ['a lognormal walk', 'h ~ lognormal(log(h), 0.4);'],
  ['a walk that is cut at the bound', 'h ~ normal(h, 0.004 + h / 2);'],
  ['a wrong conditional', H.replace('alpha0 + N', 'alpha0 + N - 4')],
  ['a joint walk', 'h ~ lognormal(log(h), 0.3); mu ~ normal(mu, 0.3 * inv_sqrt(h));'],
])('%s is corrected', async (_, proposal) => {
  const { acceptances } = await expectRight(planWith({ proposal }), { warmup: 400 });
  expect(acceptances[0]).toBeLessThan(0.95);
});
