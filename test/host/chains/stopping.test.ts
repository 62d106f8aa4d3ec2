import { expect, test } from 'vitest';
import { compile, sample } from '../../../src/index.ts';
import { sum } from '../../support/arithmetic.ts';
import { codesOf, QUICK } from '../../support/fits.ts';

const leastEss = (fit) =>
  Math.min(...Object.values(fit.summary()).flatMap(({ essBulk, essTail }) => [essBulk, essTail]));
const skewed = compile('parameters { vector[3] x; } model { x ~ gumbel(0, 1); }');

test('ess sets how many effective draws every scalar gets', async () => {
  const [few, many] = await Promise.all([500, 40_000].map((ess) => sample(skewed, { ...QUICK, ess, chains: 4 })));
  expect([codesOf(few), codesOf(many)]).toEqual([[], []]);
  expect(leastEss(few)).toBeGreaterThan(500);
  expect(leastEss(few)).toBeLessThan(4000);
  expect(leastEss(many)).toBeGreaterThan(40_000);
});

test.each(['draws', 'moments'])('heavily thinned chains make enough %s to be judged by', async (keep) => {
  const fit = await sample(skewed, { ...QUICK, ess: 20, chains: 64, thin: 200, keep });
  expect(codesOf(fit)).toEqual([]);
  expect(fit.summary()['x[1]'].essBulk).toBeGreaterThan(20);
});

test('ess and draws cannot both be given', () =>
  expect(sample(skewed, { ess: 500, draws: 100 })).rejects.toThrow(/'draws' or 'ess'/));

test('a model with 37,000 scalars gets sizes that fit, and stops early with no warning', async () => {
  const wide = compile(`parameters { real x; } model { x ~ normal(0, 1); }
    generated quantities { vector[37000] y = rep_vector(1, 37000); y[1] = 2 * x; }`);
  const fit = await sample(wide, QUICK);
  const { mean, essBulk } = fit.summary()['y[1]'];
  expect([codesOf(fit), fit.chains]).toEqual([[], 8]);
  expect(essBulk).toBeGreaterThan(400);
  expect(Math.abs(mean)).toBeLessThan((4.5 * 2) / Math.sqrt(400));
});

test('chains that fall into the neck of a funnel, where f32 holds them, are restarted', async () => {
  const model =
    compile(`data { vector[40] y; } parameters { real mu; real<lower=0> tau; real<lower=0> sigma; vector[40] a; }
    model { mu ~ normal(0, 100); a ~ normal(mu, tau); for (k in 1:3) y + k ~ normal(a, sigma); }`);
  const y = Array.from({ length: 40 }, (_, j) => 240 + 3 * Math.sin(j + 1));
  const fit = await sample(model, { ...QUICK, data: { y }, method: 'hmc' });
  expect(codesOf(fit)).toEqual([]);
  // Within groups there are 80 degrees of freedom, and a sum of squares of 80.
  expect(fit.summary().sigma.median).toBeCloseTo(1, 1);
});

test('a long run that keeps only moments loses no chains for lack of room', async () => {
  const wide = compile(
    'parameters { real x; } model { x ~ normal(0, 1); } generated quantities { vector[5000] y = rep_vector(x, 5000); }',
  );
  const controller = new AbortController();
  let chains = 0;
  const onProgress = ({ positions }) => {
    chains = positions.x.length;
    controller.abort();
  };
  const options = { ...QUICK, draws: 1e6, keep: 'moments', live: true, signal: controller.signal, onProgress };
  await expect(sample(wide, options)).rejects.toMatchObject({ code: 'aborted' });
  expect(chains).toBe(64);
});

test('the verdict names an sd that does not exist, and not one that does', async () => {
  const model = compile(`parameters { real x; real y; } model { x ~ student_t(10, 0, 1); y ~ student_t(10, 0, 1); }
    generated quantities { real ratio = x / y; }`);
  const { verdict } = await sample(model, { seed: 1, threads: 1 });
  expect(verdict).toMatch(/^The chains agree.* the sd of ratio, so/);
});

test('a short run of a parameter with a long tail is warned of, and a full one is not', async () => {
  const model = compile('parameters { real<lower=0> x; } model { x ~ lognormal(0, 3); }');
  const run = (draws) => sample(model, { seed: 1, threads: 1, method: 'hmc', chains: 8, draws, witness: false });
  const [short, full] = [await run(300), await run(3000)];
  expect(short.warnings).toMatchObject([{ code: 'not-converged', message: expect.stringMatching(/so long a tail/) }]);
  expect([codesOf(full), full.verdict]).toEqual([[], expect.stringMatching(/the sd of x/)]);
});

test('a quick run goes on until it has seen the long tail that holds most of the variance', async () => {
  const data = { dose: [0, 1, 2, 4, 8, 16], y: [0.1, 0.9, 1.3, 1.9, 2.1, 2.3] };
  const emax = compile(`data { vector[6] dose; vector[6] y; } parameters { real<lower=0> k; real top; }
    model { k ~ lognormal(0, 6); top ~ normal(0, 100); y ~ normal(top * dose ./ (k + dose), 0.5); }`);
  // Quadrature over log k, with the normal `top` integrated out.
  const grid = Array.from({ length: 4000 }, (_, at) => Math.exp(at / 100 - 25));
  const weights = grid.map((k) => {
    const shares = data.dose.map((dose) => dose / (k + dose));
    const precision = 100 ** -2 + 4 * sum(shares.map((share) => share ** 2));
    const score = 4 * sum(shares.map((share, at) => share * data.y[at]));
    return Math.exp(score ** 2 / precision / 2 - Math.log(k) ** 2 / 72) / Math.sqrt(precision);
  });
  const [mean, square] = [1, 2].map((power) => sum(grid.map((k, at) => k ** power * weights[at])) / sum(weights));
  for (const seed of [1, 2, 3, 4, 5]) {
    const { sd } = (await sample(emax, { ...QUICK, data, seed })).summary().k;
    // Three times the error at which the run may stop.
    expect(Math.abs(sd / Math.sqrt(square - mean ** 2) - 1)).toBeLessThan(0.3);
  }
});
