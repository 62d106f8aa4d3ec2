/** Weighing prior draws, against a loop and the other JavaScript libraries. */

import type { FitJson } from 'tearless';
import { checkEvidence, weighWith } from '../harness/envelope.ts';
import { exampleCase } from '../harness/problems.ts';
import { hasNpmPackage, medianOf } from '../harness/processes.ts';
import { atLeast, checkMeans, figure, missing, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = '500 million proposals of envelope';

const PROPOSALS = 5e8;
const LIBRARIES = [
  { name: 'gpu.js', script: 'envelope-gpujs.js', proposals: 2 ** 25 },
  { name: '@jax-js/jax', script: 'envelope-jax.js', proposals: 2 ** 25 },
  { name: 'webppl', script: 'envelope-webppl.js', proposals: 2 ** 16 },
];

function timePeer({ name, script, proposals }: (typeof LIBRARIES)[number]): number {
  const seconds = (medianOf(3, () => weighWith(`peers/${script}`, proposals)).seconds * PROPOSALS) / proposals;
  figure(`${name}, scaled up from ${show(proposals)}`, `${show(seconds)} s`);
  return seconds;
}

export function run(): void {
  const problem = exampleCase('envelope');
  const { seconds, output } = medianOf(3, () =>
    tearless<FitJson & { logEvidence: number }>('importance', problem, { proposals: PROPOSALS }),
  );
  checkMeans('tearless', output.summary, problem.exact);
  checkEvidence('tearless', Math.exp(output.logEvidence), PROPOSALS);
  figure('tearless', `${show(seconds)} s`);

  const loop = timePeer({ name: 'plain loop', script: 'envelope-loop.js', proposals: 3e7 });
  const others: number[] = [];
  for (const peer of LIBRARIES) {
    if (hasNpmPackage(peer.name)) others.push(timePeer(peer));
    else missing(peer.name);
  }
  atLeast('against the loop', loop / seconds, 8);
  if (others.length > 0) atLeast('against the best library', Math.min(...others) / seconds, 5);
}
