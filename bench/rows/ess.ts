/** Effective draws a second with the default method, against RStan's NUTS. */

import { exampleCase, regression } from '../harness/problems.ts';
import { CORES, hasRPackage, rscript } from '../harness/processes.ts';
import { atLeast, checkMeans, type Estimate, figure, missing, show } from '../harness/report.ts';
import { type Problem, smallestEss, tearless } from '../harness/tearless.ts';

export const title = 'smallest bulk ESS a second, at an ESS of 100,000';

const WANTED_ESS = 100_000;
/** A pilot run tells each sampler how many draws it needs. Its time is not counted. */
const PILOT_DRAWS = { tearless: 250, stan: 2000 };
const MARGIN = 1.1;

interface Measured {
  readonly seconds: number;
  readonly ess: number;
  readonly summary: Record<string, Estimate>;
}

function atWantedEss(who: string, pilotDraws: number, fit: (draws: number) => Measured): Measured {
  let [draws, run] = [pilotDraws, fit(pilotDraws)];
  while (run.ess < WANTED_ESS) {
    draws = Math.ceil((MARGIN * draws * WANTED_ESS) / run.ess);
    run = fit(draws);
  }
  figure(who, `ESS ${show(run.ess)} in ${show(run.seconds)} s: ${show(run.ess / run.seconds)} a second`);
  return run;
}

function compare(name: string, problem: Problem, exact: Record<string, { mean: number }> = {}): void {
  const ours = atWantedEss(`${name}: tearless`, PILOT_DRAWS.tearless, (draws) => {
    const { seconds, output } = tearless('sample', problem, { draws });
    return { seconds, summary: output.summary, ess: smallestEss(output.summary) };
  });
  checkMeans('tearless', ours.summary, exact);
  if (hasRPackage('rstan')) {
    const stan = atWantedEss(
      `${name}: RStan`,
      PILOT_DRAWS.stan,
      (draws) => rscript<Measured>('bench/peers/fit-stan.R', problem.model, problem.data, draws, CORES).output,
    );
    checkMeans('RStan', stan.summary, exact);
    checkMeans('tearless against RStan', ours.summary, stan.summary);
    atLeast(`${name}: against RStan`, ours.ess / ours.seconds / (stan.ess / stan.seconds), 3);
  } else missing('RStan');
}

export function run(): void {
  const schools = exampleCase('eight-schools');
  compare('eight-schools', schools, schools.exact);
  compare('logistic 1,000 x 25', regression('logistic', 1000, 25));
}
