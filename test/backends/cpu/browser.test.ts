import { expect, it } from 'vitest';
import { runIn } from '../../support/index.ts';
import { walk } from './kernels.ts';

const MODULE = 'test/backends/cpu/kernels.ts';

it.each(['plain', 'plain worker'] as const)(
  'runs on two workers in Chrome, and gives the bits of Node (%s)',
  async (place) => {
    expect(await runIn(place, MODULE, 'checkInBrowser')).toEqual({ workers: 2, ends: await walk({ threads: 1 }, 50) });
  },
);

it('runs in the page when its policy forbids workers', async () => {
  expect(await runIn('plain', MODULE, 'walkWithWorkersForbidden')).toEqual(await walk({ threads: 1 }, 48));
});
