import { expect, test } from 'vitest';
import { openWebGpu } from '../../../src/backends/webgpu/index.ts';
import { valuesOf } from '../../../src/host/chains/positions.ts';
import { ChainRun } from '../../../src/host/chains/run.ts';
import { sample } from '../../../src/index.ts';
import { NO_RECORDS, plan, withEngine } from '../../support/chains.ts';
import { loadCase } from '../../support/fits.ts';

const { model, source, data } = loadCase('birth-weight');

test('a GPU runs on while the host learns from where the window stood', async () => {
  const sampler = await plan(source, data, { method: 'metropolis' });
  const windowOf = async (iterations, overlap) =>
    withEngine(await openWebGpu(), async (engine) => {
      const run = await ChainRun.open(engine, sampler, { seed: 1, groups: 1, chainsPerGroup: 16 }, NO_RECORDS);
      await run.start();
      const snapshot = await run.warm('initial', iterations, { overlap });
      return { learnt: await valuesOf(snapshot), present: await valuesOf(run) };
    });
  const [short, long, overlapped] = [await windowOf(20, 0), await windowOf(30, 0), await windowOf(30, 10)];
  expect(long.present).not.toEqual(short.present);
  expect(overlapped).toEqual({ learnt: short.present, present: long.present });
});

test.each(['metropolis', 'hmc'])('the draws of %s on a GPU do not depend on how the run is cut up', async (method) => {
  const options = { data, method, backend: 'webgpu', seed: 1, chains: 16, warmup: 200, draws: 20, witness: false };
  const [whole, cut] = [await sample(model, options), await sample(model, { ...options, live: true, onProgress() {} })];
  expect(cut.backend).toBe('webgpu');
  expect(cut.draws('mu')).toEqual(whole.draws('mu'));
});
