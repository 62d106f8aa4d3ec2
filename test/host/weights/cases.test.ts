import { expect, test } from 'vitest';
import { importance, laplace, rejection } from '../../../src/host/weights/index.ts';
import { CASE_NAMES, codesOf, expectEvidence, expectPosterior, loadCase, QUICK } from '../../support/fits.ts';

const VERBS = { importance, rejection, laplace };
const OPTION_NAMES = { '--proposals': 'proposals', '--draws': 'draws', '--log-bound': 'logBound' };

for (const name of CASE_NAMES) {
  const { model, data, exact, logEvidence, runs } = loadCase(name);
  for (const run of runs) {
    const [verb, ...flags] = run.command.split(' ');
    if (!VERBS[verb]) continue;
    const options = { ...QUICK, data };
    for (let at = 0; at < flags.length; at += 2) options[OPTION_NAMES[flags[at]]] = Number(flags[at + 1]);
    if (options.proposals) options.proposals /= 8;
    options.draws /= 4;

    test(`${name}: ${verb} ${run.error ? 'is refused' : run.warning ? 'warns' : 'is right'}`, async () => {
      const running = VERBS[verb](model, options);
      if (run.error) return expect(running).rejects.toThrow(new RegExp(run.error, 'i'));
      const fit = await running;
      expect(codesOf(fit)).toEqual(run.warning ? [run.warning] : []);
      if (run.warning) return;
      expectPosterior(fit.summary(), exact);
      if (logEvidence !== undefined) expectEvidence(fit, logEvidence);
      if (!run.acceptance) return;
      expect(fit.acceptance).toBeGreaterThan(run.acceptance[0]);
      expect(fit.acceptance).toBeLessThan(run.acceptance[1]);
    });
  }
}
