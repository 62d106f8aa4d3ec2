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

it('sizes dispatches that are queued one ahead by the time that each really takes', async () => {
  let [now, busyUntil] = [0, 0];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const device = { count: 1e9, underWay: undefined };
  const times = [];
  let finishAhead = () => {};
  await new Pacer(1e7, device).run(1_000_000, async (_, count) => {
    const [finishEarlier, earlierEnd] = [finishAhead, busyUntil];
    times.push(count / 100);
    busyUntil = Math.max(now, busyUntil) + count / 100;
    device.underWay = new Promise((resolve) => {
      finishAhead = resolve;
    });
    now = Math.max(now, earlierEnd);
    finishEarlier();
  });
  expect(Math.max(...times)).toBeLessThan(51);
  expect(times.length).toBeLessThan(220);
});

it('keeps the first dispatch of new work short enough for the CPU to repeat', async () => {
  vi.spyOn(performance, 'now').mockReturnValue(0);
  const pacer = new Pacer(4e6, { count: 4, underWay: undefined });
  const counts = [];
  for (let window = 0; window < 2; window++) {
    pacer.expect(4e6);
    await pacer.run(100, async (_, count) => void counts.push(count));
  }
  expect(counts).toEqual([5, 20, 75, 5, 95]);
});
