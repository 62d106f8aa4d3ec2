/**
 * Checks that hold for any back end: random kernels against the reference evaluator, and the workspace's contract.
 * They throw on failure and need no test framework, so they also run in a browser.
 */

import fc from 'fast-check';
import type { Backend } from '../../src/backends/backend.ts';
import * as ir from '../../src/ir/index.ts';
import { randomKernel } from './random-kernel.ts';

function expectClose(label: string, actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance = 0) {
  if (actual.length !== expected.length) throw new Error(`${label}: ${actual.length} numbers, not ${expected.length}`);
  for (let i = 0; i < actual.length; i++) {
    if (Math.abs(actual[i] - expected[i]) <= tolerance * (1 + Math.abs(expected[i]))) continue;
    throw new Error(`${label}[${i}] is ${actual[i]}, not ${expected[i]}`);
  }
}

async function using(backend: Backend, lanes: number, work) {
  const workspace = backend.allocate(lanes);
  try {
    return await work(workspace);
  } finally {
    workspace.dispose();
  }
}

export const compileKernel = (backend: Backend, build: () => void) =>
  backend.compile(ir.schedule(ir.kernel('test', build), backend.target));

/** Runs the kernel that the choices describe twice, so that state is carried over, and compares every store. */
async function checkRandomKernel(backend: Backend, choices: readonly number[], lanes: number) {
  const { kernel, inputs, exactStores, roundedStore, args } = randomKernel(choices, lanes);
  const program = ir.schedule(kernel, backend.target);
  const buffers = new Map([...inputs].map(([memory, values]) => [memory, values.slice()]));
  await using(backend, lanes, async (workspace) => {
    const executable = await backend.compile(program);
    for (const [memory, values] of inputs) workspace.write(memory, values);
    for (let dispatch = 0; dispatch < 2; dispatch++) {
      await workspace.run(executable, args);
      ir.evaluate(program, { lanes, buffers, args });
    }
    for (const store of exactStores) expectClose(store.type, await workspace.read(store), buffers.get(store));
    // WGSL allows exp an error of 3 + 2|x| ulp, and |x| is at most 16.
    const tolerance = backend.target.precision === 'f32' ? 40 * 2 ** -23 : 8 * 2 ** -52;
    expectClose('rounded', await workspace.read(roundedStore), buffers.get(roundedStore), tolerance);
  });
}

/** Shrinking compiles hundreds of kernels, so slow back ends leave it off until they have a failure to study. */
export async function checkRandomKernels(backend: Backend, { runs = 50, seed = 1, shrink = false } = {}) {
  const choices = fc.array(fc.noBias(fc.nat(2 ** 16)), { maxLength: 1500, size: 'max' });
  const lanes = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 70 }));
  await fc.assert(
    fc.asyncProperty(choices, lanes, (each, count) => checkRandomKernel(backend, each, count)),
    { numRuns: runs, seed, endOnFailure: !shrink, includeErrorInReport: true },
  );
}

const numbers = (length: number, at: (index: number) => number) => Float64Array.from({ length }, (_, i) => at(i));

/** Adds `step * (lane + 1) * (element + 1)` to each element of a store. */
async function counter(backend: Backend, length = 3) {
  const store = new ir.Store('state', 'real', length);
  const executable = await compileKernel(backend, () => {
    const step = ir.argument('step', 'real').mul(ir.laneIndex().add(1));
    for (let element = 0; element < length; element++) store.add(element, step.mul(element + 1));
  });
  const after = (steps: number, lanes: number) =>
    numbers(length * lanes, (i) => steps * ((i % lanes) + 1) * (Math.floor(i / lanes) + 1));
  return { store, executable, after };
}

/** Each check of the `Workspace` contract, by name. */
export const CONTRACT: Record<string, (backend: Backend) => Promise<void>> = {
  'starts state at zero, and keeps it between dispatches': async (backend) => {
    const { store, executable, after } = await counter(backend);
    await using(backend, 131, async (workspace) => {
      expectClose('fresh', await workspace.read(store), after(0, 131));
      await workspace.run(executable, { step: 1 });
      await workspace.run(executable, { step: 2 });
      expectClose('state', await workspace.read(store), after(3, 131));
      expectClose('start', await workspace.read(store, 2), after(3, 131).subarray(0, 2 * 131));
    });
  },

  'takes calls in order, and copies what it is given': async (backend) => {
    const { store, executable, after } = await counter(backend);
    await using(backend, 37, async (workspace) => {
      const values = after(10, 37);
      const args = { step: 1 };
      workspace.write(store, values);
      values.fill(0);
      const pending = [workspace.run(executable, args), workspace.read(store)];
      args.step = 5;
      pending.push(workspace.run(executable, args), workspace.read(store));
      workspace.write(store, values);
      const [, first, , second, third] = await Promise.all([...pending, workspace.read(store)]);
      expectClose('first', first, after(11, 37));
      expectClose('second', second, after(16, 37));
      expectClose('third', third, after(0, 37));
    });
  },

  'returns integers exactly, and stores infinity as HUGE': async (backend) => {
    const { precision } = backend.target;
    const huge = precision === 'f32' ? Math.fround(ir.HUGE.f32) : ir.HUGE.f64;
    const cases = [
      ['i32', Int32Array.of(-(2 ** 31), 2 ** 31 - 1, -1)],
      ['u32', Uint32Array.of(2 ** 32 - 1, 0x7fc00001, 1)],
      ['real', Float64Array.of(Infinity, -Infinity, 0.5), [huge, -huge, 0.5]],
    ] as const;
    await using(backend, 3, async (workspace) => {
      for (const [type, values, expected = values] of cases) {
        const store = new ir.Store('state', type, 1);
        workspace.write(store, values);
        expectClose(type, await workspace.read(store), expected);
      }
    });
  },

  'gives a sample of its lanes, if it is a GPU': async (backend) => {
    const { store, executable } = await counter(backend, 2);
    const table = new ir.Table('data', 'i32', 1, { perLane: true, contents: Int32Array.from(numbers(131, (i) => -i)) });
    await using(backend, 131, async (workspace) => {
      if (backend.name === 'cpu') return;
      await workspace.run(executable, { step: 1 });
      const [data, state] = await workspace.readLanes([table, store], { first: 10, stride: 60, count: 3 });
      expectClose('data', data, [-10, -70, -130]);
      expectClose('state', state, [11, 71, 131, 22, 142, 262]);
    });
  },

  'sums over exactly its lanes': async (backend) => {
    const { store, executable } = await counter(backend);
    const whole = new ir.Store('state', 'i32', 1);
    for (const lanes of [1, 6, 1001]) {
      await using(backend, lanes, async (workspace) => {
        await workspace.run(executable, { step: 1 });
        const triangle = (lanes * (lanes + 1)) / 2;
        expectClose('reals', await workspace.sumLanes(store), [triangle, 2 * triangle, 3 * triangle]);
        workspace.write(whole, new Int32Array(lanes).fill(-7));
        expectClose('integers', await workspace.sumLanes(whole), [-7 * lanes]);
      });
    }
  },

  'reads several stores together as it does apart': async (backend) => {
    const { store, executable, after } = await counter(backend);
    const whole = new ir.Store('state', 'i32', 1);
    await using(backend, 70, async (workspace) => {
      await workspace.run(executable, { step: 1 });
      workspace.write(whole, new Int32Array(70).fill(-7));
      const stores = [whole, store];
      const both = await (workspace.readTogether?.(stores) ?? Promise.all(stores.map((each) => workspace.read(each))));
      expectClose('integers', both[0], new Int32Array(70).fill(-7));
      expectClose('reals', both[1], after(1, 70));
    });
  },

  'keeps concurrent workspaces apart': async (backend) => {
    const { store, executable, after } = await counter(backend);
    const work = (lanes: number, step: number) =>
      using(backend, lanes, async (workspace) => {
        for (let round = 0; round < 4; round++) await workspace.run(executable, { step });
        expectClose(`step ${step}`, await workspace.read(store), after(4 * step, lanes));
      });
    await Promise.all([work(40, 1), work(40, 2), work(3, 3), work(65, 4)]);
  },

  'rejects work that is under way when it is disposed': async (backend) => {
    const { store, executable } = await counter(backend);
    const workspace = backend.allocate(20);
    const pending = [workspace.run(executable, { step: 1 }), workspace.read(store)];
    workspace.dispose();
    const outcomes = await Promise.allSettled(pending);
    if (outcomes.some(({ status }) => status !== 'rejected')) throw new Error('a promise outlived its workspace');
  },
};

export async function checkContract(backend: Backend) {
  for (const [name, check] of Object.entries(CONTRACT)) {
    await check(backend).catch((cause) => {
      throw new Error(`${name}: ${cause.message}`, { cause });
    });
  }
}
