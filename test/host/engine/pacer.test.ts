import { afterEach, expect, it, vi } from 'vitest';
import { Pacer } from '../../../src/host/engine/pacer.ts';

afterEach(() => vi.restoreAllMocks());

/** The length of each dispatch on a make-believe clock, where a unit of work takes 0.01 ms. */
async function dispatchTimes(fixedCost) {
  let [now, next] = [0, 0];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const times = [];
  await new Pacer(1e7).run(1_000_000, async (first, count) => {
    expect(first).toBe(next);
    next += count;
    times.push(fixedCost + count / 100);
    now += times.at(-1);
  });
  expect(next).toBe(1_000_000);
  return times;
}

it('grows dispatches to about 50 ms', async () => {
  const times = await dispatchTimes(0.5);
  expect(Math.max(...times)).toBeLessThan(51);
  expect(times.length).toBeLessThan(220);
});

it('still does mostly work where each dispatch costs 100 ms in waiting', async () => {
  const times = await dispatchTimes(100);
  expect(Math.max(...times)).toBeLessThan(251);
  expect(times.length).toBeLessThan(100);
});
