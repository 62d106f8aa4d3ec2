/** Runs a verb wherever this module is loaded, and returns plain data. */

import { compile, importance, laplace, rejection, sample, smc } from '../../src/index.ts';
import { FAULTS } from './faults.ts';

const VERBS = { importance, laplace, rejection, sample, smc };

export async function run(verb, source, options) {
  const fit = await VERBS[verb](compile(source), options);
  const result = fit.toJSON();
  return { ...result, summary: { ...result.summary }, histograms: fit.histograms };
}

/** The fault strikes after the run's first report of progress. */
export async function runWithFault(fault, verb, source, options) {
  let armed = false;
  const onProgress = () => {
    if (!armed) FAULTS[options.backend][fault](0);
    armed = true;
  };
  return run(verb, source, { ...options, onProgress });
}
