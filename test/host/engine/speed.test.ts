import { afterEach, expect, it, vi } from 'vitest';
import { measureLatency, measureRates } from '../../../src/host/engine/speed.ts';
import * as ir from '../../../src/ir/index.ts';

afterEach(() => vi.restoreAllMocks());

/** A device on a make-believe clock, which answers only on the ticks of a timer. */
async function measured({ tick, laneRate, rate }) {
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => 1000 * now);
  const allocate = (lanes) => ({
    lanes,
    async run({ program }, { iterations }) {
      const operations = ir.operationCount(program.body) * iterations;
      now += tick * (1 + Math.floor(Math.max(operations / laneRate, (operations * lanes) / rate) / tick));
    },
    dispose() {},
  });
  const backend = { target: ir.GPU_TARGET, compile: async (program) => ({ program }), allocate };
  const latency = await measureLatency(backend);
  return { latency, ...(await measureRates(backend, latency)), seconds: now };
}

it.each([
  ['a desktop GPU', { tick: 0.0005, laneRate: 3e8, rate: 8e12 }, 1.1],
  ['a small GPU', { tick: 0.001, laneRate: 1e8, rate: 5e10 }, 1.1],
  ['a browser that answers every 100 ms', { tick: 0.1, laneRate: 1e8, rate: 1e12 }, 2],
])('finds the speed of %s, and soon', async (_, device, factor) => {
  const speed = await measured(device);
  expect(speed.latency).toBeCloseTo(device.tick, 9);
  for (const key of ['laneRate', 'rate'])
    expect(Math.abs(Math.log(speed[key] / device[key])), key).toBeLessThan(Math.log(factor));
  expect(speed.seconds).toBeLessThan(0.1 + 24 * device.tick);
});
