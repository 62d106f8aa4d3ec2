/** Runs a verb wherever this module is loaded, and returns plain data. */

import * as tearless from '../../src/index.ts';
import { FAULTS } from '../support/faults.ts';

export async function run(verb, source, options) {
  const fit = await tearless[verb](tearless.compile(source), options);
  const result = fit.toJSON();
  return { ...result, summary: { ...result.summary }, histograms: fit.histograms };
}

/** The fault strikes after the run's first report of progress. */
export async function runWithFault(fault, verb, source, options) {
  let armed: Promise<void> | undefined;
  const onProgress = () => {
    armed ??= FAULTS[options.backend][fault](0);
  };
  return run(verb, source, { ...options, onProgress });
}
