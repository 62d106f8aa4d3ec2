import nodeThreads from 'node:worker_threads';
import { afterEach, expect, it, vi } from 'vitest';
import { summarizeOnWorkers } from '../../../src/host/engine/summaries.ts';
import { summarizeChains } from '../../../src/host/statistics/index.ts';
import { compile, sample } from '../../../src/index.ts';

const CHAINS = 4;
/** The slowest of them needs the Fourier transform, and the last is not a number. */
const drawsOf = (scalar) =>
  Float32Array.from(
    { length: 4000 },
    (_, at) => (Math.sin(at ** (1 / (scalar + 0.5))) / (6 - scalar)) * Math.sign(6 - scalar),
  );
const SCALARS = [3, 0, 6, 1, 5, 2, 4];
const expected = SCALARS.map((scalar) => summarizeChains(drawsOf(scalar), CHAINS));

const post = vi.spyOn(nodeThreads.Worker.prototype, 'postMessage');
afterEach(() => post.mockReset());

it('gives on workers the very rows that the calling thread gives', async () => {
  const terminate = vi.spyOn(nodeThreads.Worker.prototype, 'terminate');
  expect(await summarizeOnWorkers(SCALARS, drawsOf, CHAINS, { threads: 2 })).toEqual(expected);
  expect([post.mock.calls.length, new Set(post.mock.contexts).size]).toEqual([SCALARS.length, 2]);
  expect(terminate).not.toHaveBeenCalled();
});

it('gives them also when a worker dies', async () => {
  post.mockImplementationOnce(function () {
    this.terminate();
  });
  expect(await summarizeOnWorkers(SCALARS, drawsOf, CHAINS, { threads: 2 })).toEqual(expected);
});

it('stops at a signal', async () => {
  const running = summarizeOnWorkers(SCALARS, drawsOf, CHAINS, { threads: 2, signal: AbortSignal.abort() });
  await expect(running).rejects.toMatchObject({ code: 'aborted' });
  expect(post).toHaveBeenCalledTimes(2);
});

it.each([{ draws: 100 }, { ess: 6000 }])('serves a wide run of %o, which threads do not change', async (length) => {
  const model = compile('parameters { vector[700] z; } model { z ~ normal(1, 2); }');
  const options = { backend: 'cpu', seed: 1, chains: 64, ...length };
  const summary = (await sample(model, { ...options, threads: 2 })).summary();
  expect(post.mock.calls.filter(([[{ draws }]]) => draws).length).toBeGreaterThan(690);
  expect(summary).toEqual((await sample(model, { ...options, threads: 1 })).summary());
});
