/** Times a script that weighs proposals of the envelope case, and checks its evidence. */

import { medianOf, node } from './processes.ts';
import { checkMeans } from './report.ts';

/** The density is normalised, so the mean weight is 1. The weights' sd is 1.2. */
export function checkEvidence(who: string, evidence: number, proposals: number): void {
  checkMeans(who, { evidence: { mean: evidence, mcse: 1.2 / Math.sqrt(proposals) } }, { evidence: { mean: 1 } });
}

export function proposalsPerSecond(script: string, proposals: number, ...args: string[]): number {
  const run = () => node<{ seconds: number; evidence: number }>(`bench/${script}`, proposals, ...args).output;
  const { seconds, evidence } = medianOf(3, run);
  checkEvidence(script, evidence, proposals);
  return proposals / seconds;
}
