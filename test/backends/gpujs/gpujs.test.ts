import { describe, expect, test } from 'vitest';
import { runIn } from '../../support/index.ts';
import { CHECKS, gpuSuite } from '../gpu-suite.ts';

describe('gpu.js in Chrome without WebGPU', () => {
  const check = (name, ...args) => runIn('webgl', CHECKS, name, 'gpujs', ...args);

  test('is needed there', async () => {
    await expect(runIn('webgl', CHECKS, 'describeBackend', 'webgpu')).rejects.toMatchObject({ code: 'backend' });
  });

  gpuSuite('webgl', 'gpujs', 3);

  test('draws many lanes in several tiles', async () => {
    expect(await check('partialWrite', 'i32', [5, -6, 7], 40_001, 20)).toBe(0);
  });

  test('says why it refuses a large state or large arrays', async () => {
    expect(await check('sized', 256, 2048)).toBe('no failure');
    expect(await check('sized', 257, 100)).toMatch(/^BackendLimit.* 257 numbers of state.* 256$/);
    expect(await check('sized', 100, 2049)).toMatch(/^BackendLimit.* 2049 numbers of working arrays/);
  });

  test('works in a worker', () => runIn('webgl worker', CHECKS, 'contract', 'gpujs'));
});

test.each(['node', 'plain'] as const)('says that WebGL2 is missing in %s', async (place) => {
  const missing = { code: 'backend', message: expect.stringContaining('WebGL2') };
  await expect(runIn(place, CHECKS, 'describeBackend', 'gpujs')).rejects.toMatchObject(missing);
});
