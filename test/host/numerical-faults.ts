/** Faults that other libraries shipped, and that show only in a whole run. Those of densities and draws are tested with them. */

import { describe, expect, test } from 'vitest';
import { betaMoments, codesOf, expectPosterior, loadCase } from '../support/fits.ts';
import { runIn } from '../support/index.ts';

describe.each([
  ['node', 'cpu', 'f32'],
  ['node', 'cpu', 'f64'],
  ['node', 'webgpu', 'f32'],
  ['webgl', 'gpujs', 'f32'],
])('in %s, on %s in %s', (place, backend, precision) => {
  async function run(verb, source, options) {
    const all = { backend, precision, threads: 1, seed: 1, ...options };
    const result = await runIn(place, 'test/support/verbs.ts', 'run', verb, source, all);
    expect(result.backend).toBe(backend);
    return result;
  }

  test('log weights near -1e5 give the right answer, and impossible ones an error', async () => {
    const source = `data { real y; } parameters { real<lower=0, upper=1> p; }
      model { target += -1e5 + 2 * log(p); y ~ uniform(0, 1 + p * 1e-9); }`;
    const fit = await run('importance', source, { data: { y: 0.5 }, proposals: 50_000, draws: 2000 });
    expectPosterior(fit.summary, { p: betaMoments(3, 1) });
    expect(Math.abs(fit.logEvidence + 1e5 + Math.log(3))).toBeLessThan(4.5 * fit.logEvidenceError + 0.01);
    await expect(run('importance', source, { data: { y: 3 }, proposals: 50_000 })).rejects.toThrow(/weight/);
  });

  test('seeds 0 and 1 differ, as do chains; a constant has no ESS, and one chain has', async () => {
    const source = 'generated quantities { real noise = normal_rng(0, 1); real fixed = 2; }';
    const summaryOf = async (options) => (await run('sample', source, { warmup: 0, ...options })).summary;
    const [zero, one] = [
      await summaryOf({ seed: 0, chains: 1, draws: 400 }),
      await summaryOf({ chains: 1, draws: 400 }),
    ];
    expect(zero.noise.mean).not.toBe(one.noise.mean);
    expect([one.noise.essBulk > 200, one.fixed.essBulk]).toEqual([true, NaN]);
    // Chains that shared a stream would all have the same single draw.
    expect((await summaryOf({ chains: 500, draws: 1 })).noise.sd).toBeGreaterThan(0.85);
  });

  test('IRWLS gets going from zero, and from far out in the prior', async () => {
    const { source, data, exact } = loadCase('gamma-regression');
    const init = [{ beta: [0, 0, 0] }, { beta: [8, -6, 11] }];
    const fit = await run('sample', source, { data, method: 'irwls', init, chains: 16, warmup: 300, draws: 60 });
    expect(codesOf(fit)).not.toContain('precision');
    expect(fit.plan[0].acceptance).toBeGreaterThan(0.9);
    for (const name of ['beta[1]', 'beta[2]', 'beta[3]']) expectPosterior(fit.summary, { [name]: exact[name] });
  });
});
