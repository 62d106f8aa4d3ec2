/** Jobs at and beyond WebGPU's limits, on a device in compatibility mode, which has the lowest. */

import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { create } from 'webgpu';
import type { Backend } from '../../../src/backends/backend.ts';
import { gpuTraffic } from '../../../src/backends/traffic.ts';
import { Device } from '../../../src/backends/webgpu/device.ts';
import { openWebGpu, printWgsl } from '../../../src/backends/webgpu/index.ts';
import * as ir from '../../../src/ir/index.ts';
import { countWrong, failureOf, runKernel } from '../gpu-checks.ts';
import { compileKernel } from '../programs.ts';

const dawn = create([]);
let backend: Backend;
let device: Device;

beforeAll(async () => {
  const requestAdapter = async (options) =>
    options.featureLevel === 'compatibility' ? dawn.requestAdapter(options) : null;
  vi.stubGlobal('navigator', { gpu: { requestAdapter } });
  backend = await openWebGpu();
  device = await Device.acquire();
});

afterAll(() => {
  backend.dispose();
  device.release();
});

test('falls back to compatibility mode, and asks for no higher limit', () => {
  const { maxComputeInvocationsPerWorkgroup, maxStorageBufferBindingSize } = device.gpu.limits;
  expect([maxComputeInvocationsPerWorkgroup, maxStorageBufferBindingSize]).toEqual([128, 2 ** 27]);
});

test('splits the lanes when their state outgrows a binding, and keeps what was there', async () => {
  const lanes = 4099;
  const [early, large] = [new ir.Store('state', 'i32', 3), new ir.Store('state', 'i32', 8200)];
  const late = new ir.Table('input', 'i32', 2, { perLane: true });
  const workspace = backend.allocate(lanes);
  workspace.write(
    early,
    Int32Array.from({ length: 3 * lanes }, (_, at) => at),
  );
  await workspace.run(await compileKernel(backend, () => large.set(8199, ir.laneIndex())));
  workspace.write(
    late,
    Int32Array.from({ length: 2 * lanes }, (_, at) => 10 * at),
  );
  const { dispatches } = gpuTraffic;
  await workspace.run(await compileKernel(backend, () => early.add(2, large.get(8199).add(late.at(1)))));
  expect(gpuTraffic.dispatches - dispatches).toBe(2);

  const expected = (element, lane) => element * lanes + lane + (element === 2 ? lane + 10 * (lanes + lane) : 0);
  expect(countWrong(await workspace.read(early), lanes, expected)).toBe(0);
  const sumOf = (element) =>
    Array.from({ length: lanes }, (_, lane) => expected(element, lane)).reduce((a, b) => a + b);
  expect(await workspace.sumLanes(early)).toEqual(Float64Array.from([0, 1, 2], sumOf));
  workspace.dispose();
});

test('runs lanes in turns when their scratch arrays outgrow a binding', async () => {
  const [lanes, length] = [700, 100_000];
  const result = new ir.Store('state', 'i32', 1);
  const build = () => {
    const [tape, lane] = [ir.localArray(length, 'i32'), ir.laneIndex()];
    tape.set(lane.neg().add(length - 1), lane);
    tape.set(lane, lane.mul(2));
    result.set(0, tape.get(lane).add(tape.get(lane.neg().add(length - 1))));
  };
  const { dispatches } = gpuTraffic;
  const [values] = await runKernel(backend, lanes, build, [result]);
  expect(gpuTraffic.dispatches - dispatches).toBe(3);
  expect(countWrong(values, lanes, (_, lane) => 3 * lane)).toBe(0);
});

test('runs more lanes than one dispatch can have', async () => {
  const lanes = 65_535 * 64 + 5;
  const result = new ir.Store('state', 'i32', 1);
  const [values] = await runKernel(backend, lanes, () => result.set(0, ir.laneIndex()), [result]);
  expect(countWrong(values, lanes, (_, lane) => lane)).toBe(0);
});

test('keeps the variables that a function has no room for in scratch', async () => {
  const result = new ir.Store('state', 'i32', 1);
  const build = () => {
    const counts = Array.from({ length: 1100 }, (_, at) => ir.variable(ir.i32(at)));
    const odd = ir.variable(ir.laneIndex().rem(2).eq(1));
    // Outside a loop, a read would be replaced by what was written.
    ir.forRange(0, ir.laneIndex().add(1), () => {
      result.set(0, ir.select(odd.get(), ir.total(counts.map((count) => count.get())), -1));
    });
  };
  const wgsl = printWgsl(ir.schedule(ir.kernel('test', build), backend.target));
  expect(wgsl.match(/var s\d+/g).length).toBe(1024);
  expect(await runKernel(backend, 2, build, [result])).toEqual([Int32Array.of(-1, (1099 * 1100) / 2)]);
});

test('sums integers exactly, and reals to the precision of f32', async () => {
  const lanes = 70_001;
  const [integers, reals] = [new ir.Store('state', 'i32', 2), new ir.Store('state', 'real', 1)];
  const workspace = backend.allocate(lanes);
  workspace.write(integers, new Int32Array(2 * lanes).fill(2 ** 31 - 1).fill(1 - 2 ** 31, lanes));
  workspace.write(reals, new Float32Array(lanes).fill(0.1));
  expect(await workspace.sumLanes(integers)).toEqual(Float64Array.of((2 ** 31 - 1) * lanes, (1 - 2 ** 31) * lanes));
  // A tree of 256 terms rounds at most eight times on the way to its root.
  const [sum] = await workspace.sumLanes(reals);
  expect(Math.abs(sum / (Math.fround(0.1) * lanes) - 1)).toBeLessThan(8 * 2 ** -24);
  workspace.dispose();
});

test('refuses what is too large or too deep, and keeps its device', async () => {
  const result = new ir.Store('state', 'real', 1);
  const data = new ir.Table('input', 'real', 2 ** 25 + 1);
  const nested = (depth) => (depth === 0 ? result.add(0, 1) : ir.when(result.get().lt(depth), () => nested(depth - 1)));
  const outcomeOf = (build) => failureOf(runKernel(backend, 64, build, [result]));
  expect(await outcomeOf(() => result.set(0, data.at(ir.laneIndex())))).toMatch(/^BackendLimit.* 129 MiB/);
  expect(await outcomeOf(() => nested(130))).toMatch(/^BackendLimit.*could not compile/);
  const again = await Device.acquire();
  again.release();
  expect(again).toBe(device);
});

test('queues a readback and the next dispatch without waiting, and frees every buffer', async () => {
  const createBuffer = vi.spyOn(device.gpu, 'createBuffer');
  const destroy = vi.spyOn(Object.getPrototypeOf(device.createBuffer('storage', 1)), 'destroy');
  createBuffer.mockClear();
  const count = new ir.Store('state', 'i32', 1);
  const executable = await compileKernel(backend, () => count.add(0, 1));
  const workspace = backend.allocate(1);
  workspace.write(new ir.Store('state', 'real', 1), Float32Array.of(1));
  const { dispatches } = gpuTraffic;
  const calls = Array.from({ length: 20 }, () => [workspace.run(executable), workspace.read(count)]);
  expect(gpuTraffic.dispatches - dispatches).toBe(20);
  expect((await Promise.all(calls.flat())).at(-1)).toEqual(Int32Array.of(20));

  // Dropping work that is under way is no fault of the device.
  const dropped = failureOf(workspace.run(executable));
  workspace.dispose();
  expect(await dropped).toMatch(/disposed/);
  const again = await Device.acquire();
  again.release();
  expect(again).toBe(device);
  const destroyed = new Set(destroy.mock.contexts);
  expect(createBuffer.mock.results.filter(({ value }) => !destroyed.has(value))).toHaveLength(0);
  vi.restoreAllMocks();
});
