import fs from 'node:fs';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { TearlessError } from '../../../src/errors.ts';
import { openBackend } from '../../../src/host/engine/choose.ts';

const machine = vi.hoisted(() => ({ webgpu: 'missing', gpujs: 'missing', asked: [] }));

async function open(name) {
  machine.asked.push(name);
  if (machine[name] === 'missing') throw new TearlessError('backend', `${name} is missing`);
  return { name, software: machine[name] === 'software', dispose() {} };
}

vi.mock('../../../src/backends/webgpu/index.ts', () => ({ openWebGpu: () => open('webgpu') }));
vi.mock('../../../src/backends/gpujs/index.ts', () => ({ openGpuJs: () => open('gpujs') }));

const LARGE = 1e12;
const chosen = async (options, operations) => (await openBackend({ threads: 1, ...options }, operations)).name;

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
  expect([await chosen({}, 1e6), await chosen({ precision: 'f64' }, LARGE)]).toEqual(['cpu', 'cpu']);
  expect(machine.asked).toEqual([]);
});

it('starts no GPU on Linux without a device file', async () => {
  vi.spyOn(process, 'platform', 'get').mockReturnValue('linux');
  fs.existsSync.mockReturnValue(false);
  expect([await chosen({}, LARGE), machine.asked]).toEqual(['cpu', []]);
});

it('uses a named back end even if it is software, and fails if it is missing', async () => {
  Object.assign(machine, { webgpu: 'software', gpujs: 'missing' });
  expect(await chosen({ backend: 'webgpu' }, 1)).toBe('webgpu');
  await expect(chosen({ backend: 'gpujs' }, 1)).rejects.toThrow('gpujs is missing');
});
