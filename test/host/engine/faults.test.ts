import { spawnSync } from 'node:child_process';
import nodeThreads from 'node:worker_threads';
import { afterEach, describe, expect, it } from 'vitest';
import { importance, sample } from '../../../src/index.ts';
import { FAULTS } from '../../support/faults.ts';
import { codesOf, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';
import { runIn } from '../../support/index.ts';

const { source, model, data, exact } = loadCase('toothpaste');
const SIZES = { sample: { method: 'metropolis' }, importance: { proposals: 4_000_000 } };

describe.each(Object.keys(SIZES))('%s, struck in mid-run', (verb) => {
  it.each([
    ...Object.keys(FAULTS.webgpu).map((fault) => [fault, 'webgpu', 'node']),
    ...Object.keys(FAULTS.gpujs).map((fault) => [fault, 'gpujs', 'webgl']),
  ])('by %s on %s, moves to the CPU and says so', async (fault, backend, place) => {
    const options = { data, backend, seed: 1, ...SIZES[verb] };
    const result = await runIn(place, 'test/support/verbs.ts', 'runWithFault', fault, verb, source, options);
    expect([result.backend, codesOf(result)]).toEqual(['cpu', ['fallback']]);
    expectPosterior(result.summary, exact);
  });
});

it('Node survives when the buffers of an aborted run on WebGPU are collected', () => {
  const script = `
    import { compile, importance } from './dist/index.js';
    for (let round = 0; round < 6; round++) {
      const controller = new AbortController();
      const onProgress = () => setTimeout(() => controller.abort(), round);
      const options = { data: ${JSON.stringify(data)}, backend: 'webgpu', proposals: 1e12, signal: controller.signal, onProgress };
      await importance(compile(${JSON.stringify(source)}), options).catch(({ code }) => console.log(code));
      gc();
    }`;
  const { status, stdout } = spawnSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', script]);
  expect([status, String(stdout)]).toEqual([0, 'aborted\n'.repeat(6)]);
});

describe('workers', () => {
  const { postMessage } = nodeThreads.Worker.prototype;
  afterEach(() => {
    nodeThreads.Worker.prototype.postMessage = postMessage;
  });

  it('are replaced when one crashes, with the same result', async () => {
    const options = { ...QUICK, data, method: 'metropolis' };
    let messages = 0;
    nodeThreads.Worker.prototype.postMessage = function (...args) {
      if (++messages === 30) this.terminate();
      else postMessage.apply(this, args);
    };
    const struck = await sample(model, { ...options, threads: 2, chains: 1024, draws: 50 });
    expect(messages).toBeGreaterThan(30);
    expect(struck.draws('p')).toEqual((await sample(model, { ...options, chains: 1024, draws: 50 })).draws('p'));
  });
});

describe.each([1, 2])('on %i threads', (threads) => {
  it('a signal stops an endless run, and the draws so far remain', async () => {
    const controller = new AbortController();
    let last = {};
    const onProgress = (progress) => {
      last = progress;
      if (progress.phase === 'sampling' && progress.completed > 2000) setTimeout(() => controller.abort());
    };
    const options = { ...QUICK, threads, data, draws: 500_000, thin: 20, signal: controller.signal, onProgress };
    await expect(sample(model, options)).rejects.toMatchObject({ code: 'aborted' });
    expect(last.completed).toBeLessThan(last.total / 10);
    await expect(sample(model, options)).rejects.toMatchObject({ code: 'aborted' });
    expectPosterior(last.partial().summary(), exact);
  });

  it.each(['cpu', 'webgpu'])(
    "a signal stops %s in mid-dispatch, and the error has the signal's reason",
    async (backend) => {
      const controller = new AbortController();
      const onProgress = () => setTimeout(() => controller.abort('enough'));
      const options = { seed: 1, backend, threads, data, proposals: 1e12, signal: controller.signal, onProgress };
      await expect(importance(model, options)).rejects.toMatchObject({ code: 'aborted', cause: 'enough' });
    },
  );

  it('concurrent runs give what they give alone', async () => {
    const runs = [1, 2].flatMap((seed) => [
      () => sample(model, { ...QUICK, threads, data, seed, method: 'metropolis', draws: 200 }),
      () => importance(model, { ...QUICK, threads, data, seed, proposals: 500_000 }),
    ]);
    const together = await Promise.all(runs.map((run) => run()));
    for (const [order, run] of runs.entries()) expect(together[order].draws('p')).toEqual((await run()).draws('p'));
  });
});
