/** Times a script that weighs proposals of the envelope case, and checks its evidence. */

import { node } from './processes.ts';
import { checkMeans } from './report.ts';

/** The density is normalised, so the mean weight is 1. The weights' sd is 1.2. */
export function checkEvidence(who: string, evidence: number, proposals: number): void {
  checkMeans(who, { evidence: { mean: evidence, mcse: 1.2 / Math.sqrt(proposals) } }, { evidence: { mean: 1 } });
}

export function weighWith(script: string, proposals: number, ...args: string[]): { seconds: number } {
  const { output } = node<{ seconds: number; evidence: number }>(`bench/${script}`, proposals, ...args);
  checkEvidence(script, output.evidence, proposals);
  return output;
}
