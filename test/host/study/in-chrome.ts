import { expect, test } from 'vitest';
import { QUICK } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';
import { run } from './page.ts';
import { expectPerformance, loadStudy } from './support.ts';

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
    for (const [scalar, { estimate, posteriorSd }] of Object.entries(variables)) {
      expect(Math.abs(onGpu.rows[order].variables[scalar].estimate - estimate)).toBeLessThan(0.5 * posteriorSd);
    }
  }
});
