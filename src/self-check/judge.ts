/** Compares a fit with the exact answer. */

import type { Fit } from '../index.ts';
import type { Case } from './cases.ts';
import type { Finding } from './report.ts';

/** A right answer is this many Monte Carlo errors away less than once in a million times. */
const MAX_ERRORS = 5;
/** In sds, for a run that should have this many effective draws. Stuck chains could excuse any mean by their large error. */
const USUAL_ESS = 4000;
const MAX_MEAN_ERROR = 0.08;
const MAX_SD_ERROR = 0.1;
/** In sds. The exact answers are themselves no better: some come from a few million draws. */
const EXACT_ERROR = 0.001;

export type Verdict = Pick<Finding, 'passed' | 'text'>;

/** A fit that moved to another back end says nothing about the one that was asked for, so it does not pass. */
export function judge(
  fit: Pick<Fit, 'summary' | 'backend' | 'warnings'>,
  exact: Case['exact'],
  backend: string | undefined,
  ess: number = USUAL_ESS,
): Verdict {
  const slack = Math.sqrt(USUAL_ESS / ess);
  const fail = (text: string): Verdict => ({ passed: false, text });
  if (fit.backend !== backend) return fail(fit.warnings[0]?.message ?? `It ran on ${fit.backend}.`);
  const summary = fit.summary();
  let worst = 0;
  for (const [name, { mean, sd }] of Object.entries(exact)) {
    const row = summary[name];
    const errors = Math.abs(row.mean - mean) / Math.hypot(row.mcse, EXACT_ERROR * sd);
    const isNear = errors <= MAX_ERRORS && Math.abs(row.mean - mean) <= slack * MAX_MEAN_ERROR * sd;
    if (!isNear) return fail(`The mean of ${name} is ${row.mean}, and should be ${mean}.`);
    if (!(Math.abs(row.sd / sd - 1) <= slack * MAX_SD_ERROR))
      return fail(`The sd of ${name} is ${row.sd}, and should be ${sd}.`);
    worst = Math.max(worst, errors);
  }
  return { passed: true, text: `within ${(Math.ceil(10 * worst) / 10).toFixed(1)} mcse` };
}
