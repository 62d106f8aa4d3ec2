/** How often a run leaves a GPU waiting for the host, counted from outside. The count carries over to hardware. */

import type { Summary } from 'tearless';
import { exampleCase, generator, listOf, rounded, withData } from '../harness/problems.ts';
import { fromRoot, node } from '../harness/processes.ts';
import { atMost, checkMeans, figure, show } from '../harness/report.ts';
import type { Problem } from '../harness/tearless.ts';

export const title = 'the waits of a default HMC run on WebGPU';

interface Watched {
  readonly idle: number;
  readonly readbacks: number;
  readonly seconds: number;
  /** From the first readback on, the time for which the device had nothing to do. */
  readonly hostSeconds: number;
  readonly backend: string;
  readonly chains: number;
  readonly summary: Summary;
}

/** What Firefox takes to answer a readback. */
const DELAY_MILLISECONDS = 100;

function varyingSlopes(groups: number, rowsPerGroup: number): Problem {
  const { normal } = generator();
  const effects = listOf(groups, () => [1 + normal(), 0.5 + 0.5 * normal()]);
  const group = listOf(groups * rowsPerGroup, (row) => 1 + (row % groups));
  const x = group.map(() => rounded(normal()));
  const y = group.map((each, row) => rounded(effects[each - 1][0] + effects[each - 1][1] * x[row] + normal()));
  return withData(fromRoot('bench/models/varying-slopes.stan'), { N: group.length, J: groups, group, x, y });
}

function watch({ model, data }: Problem, ...flags: (string | number)[]): Watched {
  const { output } = node<Watched>('bench/jobs/gpu-waits.js', model, data, '--method', 'hmc', ...flags);
  if (output.backend !== 'webgpu') throw new Error(`the run moved to ${output.backend}`);
  return output;
}

export function run(): void {
  const schools = exampleCase('eight-schools');
  for (const [name, problem] of Object.entries({ 'eight-schools': schools, 'varying slopes': varyingSlopes(18, 10) })) {
    const prompt = watch(problem);
    const late = watch(problem, '--delay', DELAY_MILLISECONDS);
    const wide = watch(problem, '--hardware');
    checkMeans(name, wide.summary, problem === schools ? schools.exact : prompt.summary);
    figure(name, `${prompt.chains} chains, ${prompt.readbacks} readbacks, ${show(prompt.seconds)} s`);
    atMost('  times that the device is left idle', prompt.idle, 12, '');
    atMost(`  longer with ${DELAY_MILLISECONDS} ms added to each readback`, late.seconds - prompt.seconds, 1.5, ' s');
    atMost(`  the host's own time with a GPU's ${wide.chains} chains`, wide.hostSeconds, 0.3, ' s');
  }
}
