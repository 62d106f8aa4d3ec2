/**
 * A GPU that proves itself as it works: the CPU repeats a few lanes of some dispatches, while the device goes on to the
 * next. Once the two have disagreed, nothing more runs.
 */

import { type Memory, type NumberArray, Table } from '../../ir/index.ts';
import type { Backend, GpuBackend, GpuWorkspace, Workspace } from '../backend.ts';
import { Checks } from './checks.ts';
import { areSums } from './compare.ts';
import { REPLAY_LANES } from './replay.ts';

/** Of many lanes, one in this many is repeated. */
const LANES_PER_REPLAYED = 256;
const MAX_REPLAYED_LANES = 128;
/** The most numbers that are read back to check a sum over lanes. */
const MAX_SUMMED_WORDS = 2 ** 16;

const replayedOf = (lanes: number): number =>
  Math.min(lanes, MAX_REPLAYED_LANES, Math.max(REPLAY_LANES, Math.floor(lanes / LANES_PER_REPLAYED)));

export async function checked(gpu: GpuBackend, threads = Infinity): Promise<Backend> {
  const checks = new Checks(gpu.adapter, threads);
  return {
    ...gpu,
    compile(program, lanes) {
      if (lanes) checks.prepare(program, replayedOf(lanes));
      return gpu.compile(program, lanes);
    },
    allocate: (lanes) => checkedWorkspace(gpu.allocate(lanes), checks),
    verify: () => checks.verify(),
    dispose() {
      checks.dispose();
      gpu.dispose();
    },
  };
}

function checkedWorkspace(device: GpuWorkspace, checks: Checks): Workspace {
  const { lanes } = device;
  const count = replayedOf(lanes);
  const stride = Math.floor(lanes / count);
  /** What the host last wrote to the buffers that all lanes share. */
  const shared = new Map<Memory, NumberArray>();
  let [replays, sums] = [0, 0];

  return {
    lanes,

    write(memory, values) {
      device.write(memory, values);
      const isFixed = memory instanceof Table && memory.contents === values;
      if (!memory.perLane) shared.set(memory, isFixed ? values : values.slice());
    },

    async run(executable, given = {}) {
      checks.throwIfFailed();
      const { buffers } = executable.program;
      const history = checks.historyOf(executable.program);
      const { replayer } = history;
      const args = { ...given };
      const run = async (): Promise<void> => {
        const started = performance.now();
        await device.run(executable, args);
        history.milliseconds = performance.now() - started;
      };
      if (replayer.written.length === 0 || !checks.choose(history, args)) return run();

      const sample = { first: replays++ % (lanes - (count - 1) * stride), stride, count };
      const own = buffers.filter(({ perLane }) => perLane);
      const before = new Map([...shared].filter(([memory]) => buffers.includes(memory)));
      // All three are queued at once, so the device waits for the host no more often than it would have.
      const [held, , after] = await Promise.all([
        device.readLanes(own, sample),
        run(),
        device.readLanes(replayer.written, sample),
      ]);
      for (const [at, memory] of own.entries()) before.set(memory, held[at]);
      const { milliseconds } = history;
      checks
        .judge(() => replayer.agreesWith({ sample, args, before, after }))
        .then((taken) => {
          history.slowness = taken / milliseconds;
        });
    },

    read: (store, elements) => device.read(store, elements),
    readTogether: device.readTogether?.bind(device),

    async sumLanes(store) {
      if (sums++ > 0) return device.sumLanes(store);
      const elements = Math.min(store.length, Math.ceil(MAX_SUMMED_WORDS / lanes));
      const [totals, terms] = await Promise.all([device.sumLanes(store), device.read(store, elements)]);
      await checks.judge(() => areSums(totals.subarray(0, elements), terms));
      return totals;
    },

    dispose: () => device.dispose(),
  };
}
