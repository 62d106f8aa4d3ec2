/** A simulation study of a generalised linear model, against RStan. */

import { exampleCase } from '../harness/problems.ts';
import { hasRPackage } from '../harness/processes.ts';
import { atLeast, figure, missing, show } from '../harness/report.ts';
import { DATASETS, ourStudy, peerStudy } from '../harness/studies.ts';
import { smallestEss, tearless } from '../harness/tearless.ts';

export const title = 'gamma-regression, 1,000 data sets of 10,000 IRWLS sweeps';

/** Enough chains of the study's length to tell the ESS of one to a few percent. */
const CHAINS = 16;

export function run(): void {
  const problem = exampleCase('gamma-regression');
  const showEss = (who: string, ess: number, seconds: number): void =>
    figure(`${who}: smallest bulk ESS`, `${show(ess)} a data set, ${show((ess * DATASETS) / seconds)} a second`);
  const { seconds } = ourStudy(problem, 'irwls');
  // A study stores no draws, so the rank-based ESS that RStan reports comes from a fit to the case's own data.
  const { summary } = tearless('sample', problem, { method: 'irwls', chains: CHAINS, draws: 10_000 }).output;
  showEss('tearless', smallestEss(summary) / CHAINS, seconds);
  if (hasRPackage('rstan')) {
    const stan = peerStudy('RStan', 'gamma-stan.R', problem, 40);
    showEss('RStan', Math.min(...Object.values(stan.summary).map(({ ess = NaN }) => ess)), stan.seconds);
    atLeast('against RStan', stan.seconds / seconds, 40);
  } else missing('RStan');
}
