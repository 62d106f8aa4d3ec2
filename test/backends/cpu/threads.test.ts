import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { promisify } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import nodeThreads from 'node:worker_threads';
import { build } from 'vite';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { scriptText } from '../../../scripts/script-text.ts';

const { Worker } = nodeThreads;
let started: InstanceType<typeof Worker>[];
let rewriteScript: (script: string) => string;
let ir: typeof import('../../../src/ir/index.ts');
let openCpu: typeof import('../../../src/backends/cpu/index.ts').openCpu;
let BackendFault: typeof import('../../../src/backends/backend.ts').BackendFault;
let compileKernel: typeof import('../programs.ts').compileKernel;
let walk: typeof import('./kernels.ts').walk;

// Each test gets a pool of its own, whose workers it can see.
beforeEach(async () => {
  started = [];
  rewriteScript = (script) => script;
  nodeThreads.Worker = class extends Worker {
    constructor(script, options) {
      super(rewriteScript(script), options);
      started.push(this);
    }
  };
  vi.resetModules();
  ir = await import('../../../src/ir/index.ts');
  ({ openCpu } = await import('../../../src/backends/cpu/index.ts'));
  ({ BackendFault } = await import('../../../src/backends/backend.ts'));
  ({ compileKernel } = await import('../programs.ts'));
  ({ walk } = await import('./kernels.ts'));
});

afterEach(async () => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
  nodeThreads.Worker = Worker;
  await Promise.all(started.map((worker) => worker.terminate()));
});

/** Work that would take hours. */
async function startEndlessWork(backend, iterations = 1e5) {
  const store = new ir.Store('state', 'real', 1);
  const executable = await compileKernel(backend, () =>
    ir.forRange(0, iterations, () => store.set(0, ir.exp(store.get().neg()))),
  );
  const workspace = backend.allocate(2 ** 20);
  const runs = Promise.all(Array.from({ length: 100 }, () => workspace.run(executable)));
  return { workspace, store, outcome: runs.catch((error) => error) };
}

it('starts no worker for one thread', async () => {
  await walk({ threads: 1 }, 100);
  expect(started).toEqual([]);
});

it('gives one share to the calling thread if the host is idle, with the same result', async () => {
  const result = await walk({ threads: 3, isHostIdle: true }, 100);
  expect(started).toHaveLength(2);
  expect(result).toEqual(await walk({ threads: 1 }, 100));
});

it('starts workers for a brief job only once it proves long, and carries its buffers over', async () => {
  const backend = await openCpu({ threads: 2, isBrief: true });
  const [totals, unused] = [new ir.Store('state', 'real', 1), new ir.Store('state', 'i32', 1)];
  const [steps, factor] = [true, false].map((perLane) => new ir.Table('input', 'real', 1, { perLane }));
  const executable = await compileKernel(backend, () => totals.add(0, steps.at(0).mul(factor.at(0))));
  const workspace = backend.allocate(20);
  const lanes = Float32Array.from({ length: 20 }, (_, lane) => lane);
  workspace.write(steps, lanes);
  workspace.write(unused, lanes);
  workspace.write(factor, Float32Array.of(1));
  await workspace.run(executable);

  const [slow, now] = [workspace.run(executable), performance.now.bind(performance)];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 1000);
  await slow.finally(() => clock.mockRestore());
  expect(started).toEqual([]);

  // These calls are made while the buffers move, and must take effect in order.
  const [first, before] = [workspace.run(executable), workspace.read(totals)];
  workspace.write(factor, Float32Array.of(10));
  const [second, after] = [workspace.run(executable), workspace.read(totals)];
  await Promise.all([first, second]);
  expect(await before).toEqual(lanes.map((lane) => 3 * lane));
  expect(await after).toEqual(lanes.map((lane) => 13 * lane));
  expect(await workspace.read(unused)).toEqual(Int32Array.from(lanes));
  expect(started).toHaveLength(2);
  workspace.dispose();
});

it('does not wait for workers with a few lanes', async () => {
  rewriteScript = () => 'setInterval(() => {}, 1000)';
  expect(await walk({ threads: 2 }, 4)).toEqual(await walk({ threads: 1 }, 4));
});

it.each([
  [
    'cannot be made',
    () => {
      throw new Error('forbidden');
    },
  ],
  ['fail as they start', () => 'throw new Error("broken")'],
])('computes in the calling thread if workers %s', async (_, rewrite) => {
  rewriteScript = rewrite;
  expect(await walk({ threads: 2 }, 100)).toEqual(await walk({ threads: 1 }, 100));
});

it('reports a worker that dies in mid-run, and replaces it', async () => {
  const expected = await walk({ threads: 2 }, 100);
  const { workspace, store, outcome } = await startEndlessWork(await openCpu({ threads: 2 }));
  await started[0].terminate();
  expect(await outcome).toBeInstanceOf(BackendFault);
  await expect(workspace.read(store)).rejects.toThrow(/worker .* died/);
  expect(await walk({ threads: 2 }, 100)).toEqual(expected);
  // The other worker was ended with the work that it still had.
  expect(started).toHaveLength(4);
});

it('reports a failed allocation, and goes on', async () => {
  rewriteScript = (script) =>
    `WebAssembly.Memory.prototype.grow = () => { throw new RangeError('no memory'); };${script}`;
  const workspace = (await openCpu({ threads: 2 })).allocate(100);
  await workspace.read(new ir.Store('state', 'real', 1));
  const error = await workspace.read(new ir.Store('state', 'real', 1e4)).catch((fault) => fault);
  expect(error).toBeInstanceOf(BackendFault);
  expect(error.message).toMatch(/no memory/);
  expect(await walk({ threads: 2 }, 100)).toHaveLength(100);
});

it('refuses more memory than WebAssembly has', async () => {
  const backend = await openCpu({ threads: 1 });
  const workspace = backend.allocate(4096);
  const limit = { code: 'limit', message: expect.stringContaining('4 GiB') };
  await expect(workspace.read(new ir.Store('state', 'real', 2 ** 19))).rejects.toMatchObject(limit);
  const [array, store] = [ir.localArray(2 ** 28), new ir.Store('state', 'real', 1)];
  const executable = await compileKernel(backend, () => store.set(0, array.get(ir.laneIndex())));
  await expect(workspace.run(executable)).rejects.toMatchObject(limit);
  workspace.dispose();
});

it.each([1, 2])('shares %i threads between workspaces, and drops the work of a disposed one', async (threads) => {
  const backend = await openCpu({ threads });
  const { workspace, outcome } = await startEndlessWork(backend);
  // Another workspace keeps the workers from simply being ended.
  backend.allocate(100);
  expect(await walk({ threads }, 100)).toHaveLength(100);
  workspace.dispose();
  expect(await outcome).toBeInstanceOf(BackendFault);
  await walk({ threads }, 100);
  // With work left, a thread would never wait for a message.
  for (const { eventLoopUtilization } of threads > 1 ? started.map((worker) => worker.performance) : [performance]) {
    const before = eventLoopUtilization();
    await vi.waitUntil(() => eventLoopUtilization(before).idle > 50, { timeout: 60_000 });
  }
});

it('ends workers that are deep in one call when their last workspace is disposed', async () => {
  const backend = await openCpu({ threads: 2 });
  await walk({ threads: 2 }, 100);
  const { workspace, outcome } = await startEndlessWork(backend, 2e9);
  await setImmediate();
  const exits = Promise.all(started.map((worker) => once(worker, 'exit')));
  workspace.dispose();
  expect(await walk({ threads: 2 }, 100)).toHaveLength(100);
  expect(await outcome).toBeInstanceOf(BackendFault);
  expect(await exits).toHaveLength(2);
});

it('leaks no worker, memory or module in a thousand runs', async () => {
  const made = { Memory: [], Module: [] };
  for (const name of Object.keys(made)) {
    const Original = WebAssembly[name];
    const watched = class extends Original {
      constructor(description) {
        super(description);
        made[name].push(new WeakRef(this));
      }
    };
    vi.stubGlobal('WebAssembly', Object.create(WebAssembly, { [name]: { value: watched } }));
  }
  const store = new ir.Store('state', 'real', 1);
  for (let run = 0; run < 1000; run++) {
    const backend = await openCpu({ threads: 2 });
    // Workers run the same code as the calling thread, where it can be watched.
    const workspace = backend.allocate(run % 2 ? 32 : 4);
    await workspace.run(await compileKernel(backend, () => store.set(0, run)));
    workspace.dispose();
    backend.dispose();
  }
  await setImmediate();
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  const alive = (references) => references.filter((reference) => reference.deref()).length;
  expect([started.length, made.Memory.length, alive(made.Memory)]).toEqual([2, 500, 0]);
  expect(alive(made.Module)).toBeLessThanOrEqual(64);
});

it('ends idle workers, and starts others when they are needed', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const expected = await walk({ threads: 2 }, 100);
  const exits = Promise.all(started.map((worker) => once(worker, 'exit')));
  vi.runAllTimers();
  await exits;
  expect(await walk({ threads: 2 }, 100)).toEqual(expected);
  expect(started).toHaveLength(4);
});

it('works in a minified bundle, whose process ends by itself with a workspace still open', async () => {
  const lib = { entry: 'test/backends/cpu/bundled.ts', formats: ['iife'], name: 'bundled' };
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'error',
    plugins: [scriptText()],
    build: { lib, write: false, minify: true },
  });
  const countReplies = `let replies = 0;
    process.on('worker', (worker) => worker.on('message', () => replies++).unref()).on('exit', () => console.log(replies > 2));`;
  const running = promisify(execFile)(process.execPath, ['-'], { timeout: 60_000 });
  running.child.stdin.end(countReplies + output[0].code);
  expect((await running).stdout).toBe('4950\ntrue\n');
});
