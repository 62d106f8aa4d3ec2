/** A simulation study of a conjugate model, against JAGS, MCMCpack and direct draws in R. */

import { exampleCase } from '../harness/problems.ts';
import { hasRPackage } from '../harness/processes.ts';
import { atLeast, atMost, figure, missing, show } from '../harness/report.ts';
import { DATASETS, ourStudy, peerStudy } from '../harness/studies.ts';

export const title = 'normal-model, 1,000 data sets of 10,000 Gibbs sweeps';

const PEERS = [
  { name: 'JAGS', needs: 'rjags', script: 'normal-jags.R', datasets: 200, floor: 40 },
  { name: 'MCMCpack', needs: 'MCMCpack', script: 'normal-mcmcpack.R', datasets: 200 },
  { name: 'direct draws in vectorised R', needs: 'parallel', script: 'normal-direct.R', datasets: DATASETS },
];

export function run(): void {
  const problem = exampleCase('normal-model');
  const ours = ourStudy(problem, 'gibbs');
  atMost('time', ours.seconds, 2, ' s');
  for (const { name, needs, script, datasets, floor } of PEERS) {
    if (!hasRPackage(needs)) missing(name);
    else {
      const ratio = peerStudy(name, script, problem, datasets).seconds / ours.seconds;
      if (floor) atLeast(`against ${name}`, ratio, floor);
      else figure(`against ${name}`, `${show(ratio)}x`);
    }
  }
  const larger = ourStudy(problem, 'gibbs', 10 * DATASETS);
  atMost('time at ten times the data sets', larger.seconds / ours.seconds, 11);
  atMost('memory at ten times the data sets', larger.megabytes / ours.megabytes, 2);
}
