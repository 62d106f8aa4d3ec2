/** How many data sets to fit at once: enough to fill the device, in bounded memory, and with frequent checkpoints. */

import type { Backend } from '../../backends/backend.ts';
import { coreCount } from '../../backends/cpu/spawn.ts';
import { BRACKETS, PILOT_DRAWS } from '../../kernels/intervals.ts';
import { BATCHES } from '../chains/moment-collector.ts';
import { densityCost, SWEEP_OVERHEAD } from '../chains/sizes.ts';
import type { Task } from './block.ts';

/** Per thread. With the fewest, its vectors are full; with the most, setting up a block costs little beside it. */
const CPU_LANES = { fewest: 16, most: 512 };
const GPU_LANES = 2 ** 14;
/** Some tens of seconds of one thread, which is all that an interruption should lose. */
const MAX_THREAD_OPERATIONS = 1e11;
/** Of data and moments, over all lanes. There are a few copies of each, so this is a few hundred megabytes. */
const MAX_WORDS = 2 ** 23;

export function operationsPerDataset({ study, scenario, sampler }: Task): number {
  const { chains, warmup, draws, thin } = study.scenarios[scenario];
  return (densityCost(sampler) + SWEEP_OVERHEAD) * chains * (warmup + draws * thin);
}

export function blockSizeOf(task: Task, { name, software }: Backend, operations: number): number {
  const { chains, names } = task.study.scenarios[task.scenario];
  const { inputs, derived } = task.design.model.varying;
  const data = [...inputs, ...derived.flatMap(({ outputs }) => outputs)].reduce(
    (sum, { table }) => sum + table.length,
    0,
  );
  // Data have staged tables beside them. Of each scalar, a batch keeps three numbers and a warm-up a few hundred.
  const words = 3 * data + names.length * (3 * BATCHES + PILOT_DRAWS + 4 * BRACKETS + 256);
  const timely = Math.max(MAX_THREAD_OPERATIONS / (operations / chains), CPU_LANES.fewest);
  const threads = task.threads ?? coreCount();
  const filling = name === 'cpu' || software ? threads * Math.min(timely, CPU_LANES.most) : GPU_LANES;
  return Math.max(2, Math.floor(Math.min(filling, MAX_WORDS / words) / chains));
}
