import { describe, expect, test, vi } from 'vitest';
import { sample } from '../../../src/index.ts';
import { openEmulated } from '../../support/emulated.ts';
import { CASE_NAMES, codesOf, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';
import { TOUR } from './tour.ts';

vi.mock('../../../src/backends/gpujs/index.ts', () => ({ openGpuJs: async () => openEmulated('hostile') }));

const stepOf = (plan, name) => plan.find(({ parameters }) => parameters.includes(name));

describe('with default settings', () => {
  for (const name of CASE_NAMES) {
    const { model, data, exact, runs, mayWarn } = loadCase(name);
    for (const run of runs.filter(({ command }) => command.startsWith('sample'))) {
      test(`${name}: ${run.command}`, async () => {
        const running = sample(model, { ...QUICK, data, method: run.command.split(' ')[2] });
        if (run.error) return expect(running).rejects.toThrow(new RegExp(run.error, 'i'));
        const fit = await running;
        expectPosterior(fit.summary(), exact);
        for (const [parameter, update] of Object.entries(run.updates ?? {})) {
          expect(stepOf(fit.plan, parameter).update).toBe(update);
        }
        if (mayWarn) return;
        expect(fit.warnings).toEqual([]);
        for (const { rhat, essBulk } of Object.values(fit.summary())) {
          expect(rhat).toBeLessThan(1.01);
          expect(essBulk).toBeGreaterThan(4000);
        }
      });
    }
  }
});

describe('on a hostile GPU', () => {
  test.each([...TOUR, ['radiocarbon', 'gibbs'], ['change-point', 'gibbs']])('%s by %s', async (name, method) => {
    const { model, data, exact } = loadCase(name);
    const [warmup, draws] = method === 'metropolis' ? [400, 800] : name === 'radiocarbon' ? [200, 1500] : [150, 400];
    // The witness starts so far out that the model's own products overflow. It takes no value from the GPU on trust.
    const options = { data, method, seed: 1, chains: 8, warmup, draws, witness: false };
    const fit = await sample(model, { ...options, backend: 'gpujs' });
    expect(codesOf(fit)).not.toContain('fallback');
    for (const [scalar, { mean, sd }] of Object.entries(exact)) {
      const row = fit.summary()[scalar];
      expect(Math.abs(row.mean - mean), scalar).toBeLessThan(4.5 * row.mcse);
      expect(row.mcse, scalar).toBeLessThan(0.12 * sd);
      expect(row.essBulk, scalar).toBeGreaterThan(100);
    }
  });
});
