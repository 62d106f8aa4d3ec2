import { expect, test } from 'vitest';
import { QUICK } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';
import { run } from './page.ts';
import { expectClosedForms, expectPerformance, loadStudy, MEAN, POWER_STUDY } from './support.ts';

test.each([
  ['webgpu', 'webgpu', 'normal-model', 'gibbs', 600],
  ['webgpu', 'webgpu', 'normal-model', 'metropolis', 2000],
  ['webgpu', 'webgpu', 'gamma-regression', 'irwls', 1000],
  ['webgl', 'gpujs', 'normal-model', 'gibbs', 600],
])('Chrome (%s), back end %s: %s by %s', async (place, backend, name, method, draws) => {
  const { source, exact, options: given } = loadStudy(name);
  const options = { ...given, seed: 1, method, draws, datasets: 96 };
  const onGpu = await runIn(place, 'test/host/study/page.ts', 'run', source, { ...options, backend });
  expect([onGpu.backend, onGpu.warnings, onGpu.plan[0].update]).toEqual([backend, [], method]);
  expectPerformance(onGpu.summary, exact);

  // The data sets are the same as on the CPU, so only the chains' own noise may part the estimates.
  const onCpu = await run(source, { ...options, ...QUICK });
  for (const [order, { variables }] of onCpu.rows.entries()) {
    for (const [scalar, figures] of Object.entries(variables)) {
      const gapIn = (figure) => Math.abs(onGpu.rows[order].variables[scalar][figure] - figures[figure]);
      expect(gapIn('estimate')).toBeLessThan(0.5 * figures.posteriorSd);
      // A 2.5% quantile has 2.7 times the error of a mean.
      expect(gapIn('lower')).toBeLessThan(1.35 * figures.posteriorSd);
    }
  }
});

test('Chrome (webgpu): power, coverage and width match their closed forms', async () => {
  const options = { ...POWER_STUDY, datasets: 1000, seed: 1, backend: 'webgpu' };
  const { backend, warnings, summary } = await runIn('webgpu', 'test/host/study/page.ts', 'run', MEAN, options);
  expect([backend, warnings]).toEqual(['webgpu', []]);
  expectClosedForms(summary.mu, 1000);
});
