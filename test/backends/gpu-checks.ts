/** What the tests of both GPU back ends run, in Node or in a page. */

import type { Backend } from '../../src/backends/backend.ts';
import { openGpuJs } from '../../src/backends/gpujs/index.ts';
import { gpuTraffic } from '../../src/backends/traffic.ts';
import { openWebGpu } from '../../src/backends/webgpu/index.ts';
import * as ir from '../../src/ir/index.ts';
import { threefry } from '../../src/ir/random/threefry.ts';
import { FAULTS } from '../support/faults.ts';
import { checkContract, checkRandomKernels, compileKernel } from './programs.ts';

type Name = 'webgpu' | 'gpujs';

export async function withBackend<Result>(name: Name, work: (backend: Backend) => Promise<Result>) {
  const backend = await (name === 'webgpu' ? openWebGpu() : openGpuJs());
  return work(backend).finally(() => backend.dispose());
}

/** Runs a kernel once on the given contents, and reads the stores. */
export async function runKernel(backend: Backend, lanes: number, build, stores: ir.Store[], contents = [], args = {}) {
  const workspace = backend.allocate(lanes);
  try {
    for (const [memory, values] of contents) workspace.write(memory, values);
    await workspace.run(await compileKernel(backend, build), args);
    return await Promise.all(stores.map((store) => workspace.read(store)));
  } finally {
    workspace.dispose();
  }
}

/** The class and message of what a promise rejects with. */
export const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => 'no failure',
    (error) => `${error.constructor.name}: ${error.message}`,
  );

/** How many of the values are not what `expected` says of their element and lane. */
export const countWrong = (
  values: ir.NumberArray,
  lanes: number,
  expected: (element: number, lane: number) => number,
) =>
  (values as Float32Array).reduce(
    (wrong, value, at) => wrong + +(value !== expected(Math.floor(at / lanes), at % lanes)),
    0,
  );

export const describeBackend = (name: Name) => withBackend(name, async ({ software }) => ({ software }));
export const contract = (name: Name) => withBackend(name, checkContract);
export const randomKernels = (name: Name, options) =>
  withBackend(name, (backend) => checkRandomKernels(backend, options));

/** Each lane takes four counter words and four key words. */
export function threefryWords(name: Name, inputs: number[][]) {
  const table = new ir.Table('input', 'u32', 8, { perLane: true });
  const output = new ir.Store('state', 'u32', 4);
  const contents = Uint32Array.from(
    { length: 8 * inputs.length },
    (_, at) => inputs[at % inputs.length][Math.floor(at / inputs.length)],
  );
  const build = () => {
    const words = Array.from({ length: 8 }, (_, at) => table.at(at));
    for (const [at, word] of threefry(words.slice(4), words.slice(0, 4)).entries()) output.set(at, word);
  };
  return withBackend(name, async (backend) => {
    const [words] = await runKernel(backend, inputs.length, build, [output], [[table, contents]]);
    return inputs.map((_, lane) => [0, 1, 2, 3].map((at) => words[at * inputs.length + lane]));
  });
}

/** Each lane overwrites one element, at a position known only at run time, with a copy of a table's. */
export function partialWrite(name: Name, type: ir.ScalarType, values: number[], lanes: number, length: number) {
  const table = new ir.Table('input', type, values.length);
  const store = new ir.Store('state', type, length);
  const before = (element: number, lane: number) => values[(element + 2 * lane + 1) % values.length];
  const contents = Float64Array.from({ length: length * lanes }, (_, at) => before(Math.floor(at / lanes), at % lanes));
  const build = () => store.set(ir.laneIndex().rem(length), table.at(ir.laneIndex().rem(values.length)));
  return withBackend(name, async (backend) => {
    const [after] = await runKernel(
      backend,
      lanes,
      build,
      [store],
      [
        [store, contents],
        [table, Float64Array.from(values)],
      ],
    );
    return countWrong(after, lanes, (element, lane) =>
      element === lane % length ? values[lane % values.length] : before(element, lane),
    );
  });
}

/** Sums one element of each of many tables, in a loop that is longer than any cap of gpu.js. */
export function manyBuffers(name: Name, count: number, iterations: number) {
  const tables = Array.from({ length: count }, (_, at) => new ir.Table('input', 'i32', 3, { perLane: at % 2 === 0 }));
  const sum = new ir.Store('state', 'i32', 1);
  const contents = tables.map((table, at) => [table, new Int32Array(table.perLane ? 6 : 3).fill(at)]);
  const build = () =>
    ir.forRange(0, iterations, (iteration) => sum.add(0, ir.total(tables.map((table) => table.at(iteration.rem(3))))));
  return withBackend(name, async (backend) => (await runKernel(backend, 2, build, [sum], contents))[0]);
}

/** Literals at the edges of their types, and operations on literals alone whose results overflow. */
export function edgeLiterals(name: Name) {
  const [reals, integers] = [new ir.Store('state', 'real', 4), new ir.Store('state', 'i32', 2)];
  const literal = (type, value) => ({ kind: 'literal', type, value });
  const register = (id, type) => ({ kind: 'register', id, type });
  const store = (memory, at, value) => ({ kind: 'store', memory, position: literal('i32', at), value });
  const compute = (result, primitive, ...args) => ({ kind: 'compute', result, primitive, args });
  const body = [
    ...[1e30, -(2 ** -126), 1 + 2 ** -23, 16777216].map((value, at) =>
      store(reals, at, literal('real', Math.fround(value))),
    ),
    compute(register(0, 'i32'), 'mul', literal('i32', 2 ** 31 - 1), literal('i32', 3)),
    store(integers, 0, register(0, 'i32')),
    store(integers, 1, literal('i32', -(2 ** 31))),
  ];
  const program = {
    name: 'edges',
    precision: 'f32',
    body,
    buffers: [reals, integers],
    arrays: [],
    slots: [],
    arguments: [],
    registerCount: 1,
  };
  return withBackend(name, async (backend) => {
    const workspace = backend.allocate(1);
    await workspace.run(await backend.compile(program as ir.Program));
    return Promise.all([workspace.read(reals), workspace.read(integers)]).finally(() => workspace.dispose());
  });
}

/** What becomes of a kernel with so many words of state and of local array. */
export function sized(name: Name, stateWords: number, localWords: number) {
  const state = new ir.Store('state', 'real', stateWords);
  const build = () => {
    const local = ir.localArray(localWords);
    ir.forRange(0, localWords, (at) => local.set(at, at));
    state.set(ir.laneIndex(), local.get(ir.laneIndex()));
  };
  return withBackend(name, (backend) => failureOf(runKernel(backend, 64, build, [state])));
}

const count = new ir.Store('state', 'i32', 1);
const increment = () => count.add(0, 1);

/** Injects a fault after one good run, and says how each later call ends, and what a new back end then counts. */
export async function afterFault(name: Name, fault: string) {
  const outcomes = await withBackend(name, async (backend) => {
    const executable = await compileKernel(backend, increment);
    const workspace = backend.allocate(200);
    await workspace.run(executable);
    await FAULTS[name][fault](0);
    // A new buffer makes the workspace allocate.
    workspace.write(new ir.Store('state', 'real', 10), new Float32Array(2000));
    const calls = [workspace.run(executable), workspace.read(count), workspace.sumLanes(count)];
    const outcomes = await Promise.all(calls.map(failureOf));
    outcomes.push(await failureOf(workspace.read(count)));
    workspace.dispose();
    return outcomes;
  });
  const compilations = gpuTraffic.compilations;
  const [counts] = await withBackend(name, (backend) => runKernel(backend, 2, increment, [count]));
  return { outcomes, counts, recompiled: gpuTraffic.compilations > compilations };
}

/** The traffic of a run whose kernel an earlier run has compiled. */
export async function trafficOfSecondRun(name: Name) {
  const run = () => withBackend(name, (backend) => runKernel(backend, 100, increment, [count]));
  await run();
  const before = { ...gpuTraffic };
  await run();
  return Object.fromEntries(Object.entries(gpuTraffic).map(([key, total]) => [key, total - before[key]]));
}
