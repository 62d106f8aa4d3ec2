/** A long-lived process must not grow. */

import { node } from '../harness/processes.ts';
import { check, figure, show } from '../harness/report.ts';

export const title = 'a thousand runs in one process: after 500, and after 1,000';

const RUNS = 1000;
/** Growth in the second half. The heap's allows 4 KB a run; resident memory moves by tens of megabytes by itself. */
const MEASURES = [
  { key: 'workers', label: 'workers', maxGrowth: 0 },
  { key: 'buffers', label: 'GPU buffers', maxGrowth: 0 },
  { key: 'heap', label: 'heap, MB', maxGrowth: 2 },
  { key: 'resident', label: 'resident memory, MB', maxGrowth: 40 },
] as const;

type Stock = Record<(typeof MEASURES)[number]['key'], number>;

export function run(): void {
  for (const backend of ['cpu', 'webgpu']) {
    const { seconds, output } = node<{ stocks: Stock[] }>('--expose-gc', 'bench/jobs/repeated-runs.js', backend, RUNS);
    const [half, end] = output.stocks;
    figure(backend, `${show((1000 * seconds) / RUNS)} ms a run`);
    for (const { key, label, maxGrowth } of MEASURES) {
      check(`${backend}: ${label}`, `${show(half[key])}, then ${show(end[key])}`, end[key] - half[key] <= maxGrowth);
    }
  }
}
