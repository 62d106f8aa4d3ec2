/** The tests that both GPU back ends must pass. */

import { expect, test } from 'vitest';
import { FAULTS } from '../support/faults.ts';
import { type Place, runIn } from '../support/index.ts';

export const CHECKS = 'test/backends/gpu-checks.ts';

/** Counter, key and output, from Random123. */
const THREEFRY = [
  ['0 0 0 0 0 0 0 0', '9c6ca96a e17eae66 fc10ecd4 5256a7d8'],
  [Array(8).fill('ffffffff').join(' '), '2a881696 57012287 f6c7446e a16a6732'],
  ['243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0 082efa98 ec4e6c89', '59cd1dbb b8879579 86b5d00c ac8b6d84'],
].map((row) => row.map((words) => words.split(' ').map((word) => Number.parseInt(word, 16))));

/** Among the integers are the bits of NaNs, of infinity, of denormals and of -0. */
const AWKWARD = {
  u32: [0, 1, 0x7f800000, 0x7f800001, 0x7fc00001, 0x80000000, 0xffffffff, 0x01000001, 0xffff],
  i32: [0, -1, 1, -(2 ** 31), 2 ** 31 - 1, -65536, 16777217],
  real: [0, 2 ** -126, -(2 ** 99), 1 + 2 ** -23, -0.75],
};

export function gpuSuite(place: Place, backend: 'webgpu' | 'gpujs', seed: number) {
  const check = (name: string, ...args: unknown[]) => runIn(place, CHECKS, name, backend, ...args);

  test('keeps the contract of a workspace', () => check('contract'));

  test('agrees with the reference evaluator on random kernels', () => check('randomKernels', { runs: 8, seed }));

  test('gives the known answers of Threefry', async () => {
    const inputs = THREEFRY.map(([input]) => input);
    expect(await check('threefryWords', inputs)).toEqual(THREEFRY.map(([, output]) => output));
  });

  test.each(Object.entries(AWKWARD))('keeps every bit of a %s store that is written in part', async (type, values) => {
    expect(await check('partialWrite', type, values, 203, 70)).toBe(0);
  });

  test('takes more buffers than there are bindings, and long loops', async () => {
    expect(await check('manyBuffers', 40, 5000)).toEqual(Int32Array.of(780 * 5000, 780 * 5000));
  });

  test('prints literals exactly, and no constant expression that overflows', async () => {
    expect(await check('edgeLiterals')).toEqual([
      Float32Array.of(1e30, -(2 ** -126), 1 + 2 ** -23, 16777216),
      Int32Array.of(Math.imul(2 ** 31 - 1, 3), -(2 ** 31)),
    ]);
  });

  test('compiles a kernel once for all runs', async () => {
    expect(await check('trafficOfSecondRun')).toMatchObject({ compilations: 0, dispatches: 1 });
  });

  test.each(Object.keys(FAULTS[backend]))('reports %s, and then starts afresh', async (fault) => {
    const { outcomes, counts, recompiled } = await check('afterFault', fault);
    expect(outcomes).toEqual(Array(4).fill(expect.stringMatching(/^BackendFault/)));
    expect(counts).toEqual(Int32Array.of(1, 1));
    expect(recompiled).toBe(backend === 'webgpu' || fault !== 'a killed draw');
  });
}
