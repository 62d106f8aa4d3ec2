import fs from 'node:fs';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { teamworkFor } from '../../../src/backends/webgpu/teamwork.ts';
import { TearlessError } from '../../../src/errors.ts';
import { chooseBackend } from '../../../src/host/engine/choose.ts';
import * as ir from '../../../src/ir/index.ts';

const machine = vi.hoisted(() => ({ webgpu: 'missing', gpujs: 'missing', asked: [] }));

/** Made-up speeds, by adapter. */
const SPEEDS = {
  cpu: { latency: 0, laneRate: 2e9, rate: 8e9 },
  hardware: { latency: 0.001, laneRate: 2e8, rate: 1e12 },
  'slow to answer': { latency: 0.1, laneRate: 2e8, rate: 1e12 },
  weak: { latency: 0.001, laneRate: 2e8, rate: 5e9 },
};

async function open(name) {
  machine.asked.push(name);
  const adapter = machine[name];
  if (adapter === 'missing') throw new TearlessError('backend', `${name} is missing`);
  const speedUpBySharing = (program, lanes) => teamworkFor(program, lanes)?.speedUp;
  return { name, adapter, target: ir.GPU_TARGET, software: adapter === 'software', speedUpBySharing, dispose() {} };
}

async function measureRates({ name, adapter }) {
  if (adapter === 'broken') throw new TearlessError('backend', 'The device was lost');
  return SPEEDS[name === 'cpu' ? name : adapter];
}

vi.mock('../../../src/backends/webgpu/index.ts', () => ({ openWebGpu: () => open('webgpu') }));
vi.mock('../../../src/backends/gpujs/index.ts', () => ({ openGpuJs: () => open('gpujs') }));
vi.mock('../../../src/host/engine/speed.ts', () => ({
  measureRates,
  measureLatency: async ({ adapter }) => SPEEDS[adapter]?.latency ?? 0,
}));

const LARGE = { operations: 1e12 };
const choose = (options, work) => chooseBackend({ threads: 1, ...options }, work);
const chosen = async (options, work) => (await choose(options, work)).backend.name;

beforeEach(() => {
  Object.assign(machine, { webgpu: 'hardware', gpujs: 'hardware', asked: [] });
  vi.spyOn(fs, 'existsSync').mockReturnValue(true);
});
afterEach(() => vi.restoreAllMocks());

it.each([
  ['hardware', 'hardware', 'webgpu'],
  ['missing', 'hardware', 'gpujs'],
  ['software', 'hardware', 'gpujs'],
  ['software', 'software', 'cpu'],
  ['missing', 'missing', 'cpu'],
])('with WebGPU %s and WebGL2 %s, a large job goes to %s', async (webgpu, gpujs, expected) => {
  Object.assign(machine, { webgpu, gpujs });
  expect(await chosen({}, LARGE)).toBe(expected);
});

it('starts no GPU for a small job, or for f64', async () => {
  expect([await chosen({}, { operations: 1e6 }), await chosen({ precision: 'f64' }, LARGE)]).toEqual(['cpu', 'cpu']);
  expect(machine.asked).toEqual([]);
});

it('starts no GPU on Linux without a device file', async () => {
  vi.spyOn(process, 'platform', 'get').mockReturnValue('linux');
  fs.existsSync.mockReturnValue(false);
  expect([await chosen({}, LARGE), machine.asked]).toEqual(['cpu', []]);
});

it('uses a named back end even if it is software, and fails if it is missing', async () => {
  Object.assign(machine, { webgpu: 'software', gpujs: 'missing' });
  expect(await chosen({ backend: 'webgpu' }, { operations: 1 })).toBe('webgpu');
  await expect(chosen({ backend: 'gpujs' }, { operations: 1 })).rejects.toThrow('gpujs is missing');
});

describe('the prediction', () => {
  const [rows, result] = [new ir.Table('input', 'real', 100_000), new ir.Store('state', 'real', 1)];
  const step = (next) => () =>
    ir.kernel('step', () => ir.forRange(0, rows.length, (row) => result.set(0, next(result.get(), rows.at(row)))));
  const sum = step((total, row) => total.add(ir.exp(row)));
  const recurrence = step((total, row) => ir.exp(total).add(row));
  const FOUR_CHAINS = { operations: 8e10, lanes: 4 };

  it.each([
    ['a wide job', 'hardware', { operations: 8e11 }, 'webgpu', /100 s on 1 thread .* 1\.3 s on hardware\./],
    [
      'a serial job',
      'hardware',
      { ...FOUR_CHAINS, typical: recurrence },
      'cpu',
      /10 s .* 101 s .* 4 lanes cannot fill/,
    ],
    ['few chains that share their rows', 'hardware', { ...FOUR_CHAINS, typical: sum }, 'webgpu', /10 s on 1 thread/],
    [
      'a job that grows on a GPU',
      'hardware',
      { ...FOUR_CHAINS, onGpu: { operations: 2e13, lanes: 1e5 } },
      'cpu',
      /21 s/,
    ],
    ['a short job', 'hardware', { operations: 1.6e10 }, 'webgpu', /2 s on 1 thread .* 0\.54 s/],
    ['a short job', 'slow to answer', { operations: 1.6e10 }, 'cpu', /2\.5 s .* wait for/],
    ['a wide job', 'weak', LARGE, 'cpu', /125 s .* 201 s/],
    ['a wide job', 'broken', LARGE, 'cpu', /could not be measured: The device was lost/],
  ])('for %s, with a GPU that is %s', async (_, adapter, work, expected, reason) => {
    machine.webgpu = adapter;
    const choice = await choose({}, work);
    expect([choice.backend.name, choice.reason]).toEqual([expected, expect.stringMatching(reason)]);
  });
});
