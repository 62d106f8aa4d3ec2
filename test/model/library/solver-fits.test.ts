import { expect, it } from 'vitest';
import { compile, importance, sample } from '../../../src/index.ts';

const TIMES = [0.5, 1, 2, 4];
const OBSERVED = [0.7, 0.3, 0.2, -0.05];
const RUN = { data: { t: TIMES, y: OBSERVED }, backend: 'cpu', threads: 1, seed: 1 };

/** The second component follows the first within a millionth of the time, which makes the system stiff. */
const following = (solver, pace) =>
  compile(`functions {
      vector flow(real t, vector y, real k, real pace) { return [-k * y[1], pace * (y[1] - y[2])]'; }
    }
    data { array[4] real t; vector[4] y; }
    parameters { real<lower=0.2, upper=3> k; }
    model { y ~ normal(${solver}(flow, [1, 0]', 0, t, 1e-6, 1e-8, 100, k, ${pace})[:, 2], 0.1); }`);

it('gives a stiff system the posterior of its closed form', async () => {
  const grid = Array.from({ length: 2800 }, (_, at) => 0.2005 + at / 1000);
  const squares = (k) => TIMES.reduce((sum, t, at) => sum + (Math.exp(-k * t) - OBSERVED[at]) ** 2, 0);
  const moment = (power) => grid.reduce((sum, k) => sum + k ** power * Math.exp(-50 * squares(k)), 0);
  const mean = moment(1) / moment(0);
  const sd = Math.sqrt(moment(2) / moment(0) - mean ** 2);
  const fit = await sample(following('ode_bdf_tol', '1e6'), { ...RUN, method: 'hmc', ess: 2000 });
  const { k } = fit.toJSON().summary;
  expect(fit.warnings).toEqual([]);
  // Five standard errors of a thousand independent draws.
  expect(Math.abs(k.mean - mean) / sd).toBeLessThan(0.16);
  expect(Math.abs(k.sd / sd - 1)).toBeLessThan(0.12);
});

it.each([
  ['sample', (model) => sample(model, { ...RUN, chains: 8, draws: 200, warmup: 200, precision: 'f64' })],
  ['importance', (model) => importance(model, { ...RUN, proposals: 2000, draws: 100 })],
])('%s says when a solver often runs out of steps', async (_, run) => {
  const codes = async (pace) => (await run(following('ode_rk45_tol', pace))).warnings.map(({ code }) => code);
  expect(await codes('k > 1.1 ? 1e6 : 10')).toContain('solver-failures');
  expect(await codes('10')).not.toContain('solver-failures');
});

it('a resumed run still counts the failures behind its earlier draws', async () => {
  const model = following('ode_rk45_tol', 'k > 1.5 ? 1e6 : 10');
  const options = { ...RUN, method: 'metropolis', chains: 1, draws: 500, precision: 'f64', init: { k: 1 } };
  const begun = await sample(model, options);
  const resumed = await sample(model, { resume: begun, draws: 1, threads: 1 });
  expect(begun.warnings.map(({ code }) => code)).toContain('solver-failures');
  expect(resumed.warnings.map(({ code }) => code)).toContain('solver-failures');
});
