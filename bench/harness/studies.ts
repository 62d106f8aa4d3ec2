/** Runs a simulation study with us or with an R peer, and checks it against the case's known averages. */

import type { StudyJson } from '../../src/host/study/result.ts';
import type { Case } from './problems.ts';
import { CORES, type NodeRun, rscript } from './processes.ts';
import { check, checkMeans, figure, show } from './report.ts';
import { type Flags, tearless } from './tearless.ts';

export const DATASETS = 1000;
const DRAWS = 10_000;
/** The posterior sd varies by under 15% between data sets, so the mean of even twenty is this close. */
const MAX_SD_ERROR = 0.15;

type Averages = Readonly<Record<string, { estimate: number; posteriorSd: number; ess?: number }>>;

function checkStudy(who: string, averages: Averages, datasets: number, { study }: Case): void {
  for (const [name, { estimate, empiricalSe, posteriorSd }] of Object.entries(study)) {
    const found = { mean: averages[name].estimate, mcse: empiricalSe / Math.sqrt(datasets) };
    // The references are averages over at least 8,000 data sets.
    checkMeans(who, { [name]: found }, { [name]: { mean: estimate, mcse: empiricalSe / Math.sqrt(8000) } });
    const ratio = averages[name].posteriorSd / posteriorSd;
    if (!(Math.abs(ratio - 1) < MAX_SD_ERROR)) check(`${who}: sd of ${name}`, `${show(ratio)}x the truth`, false);
  }
}

export function ourStudy(problem: Case, method: string, datasets = DATASETS, flags: Flags = {}): NodeRun<StudyJson> {
  const design = { truth: problem.truth, simulate: 'y', datasets, draws: DRAWS, method };
  const run = tearless<StudyJson>('study', problem, { ...design, ...flags });
  checkStudy('tearless', run.output.summary, datasets, problem);
  figure(`tearless, ${show(datasets)} data sets`, `${show(run.seconds)} s, ${show(run.megabytes)} MB`);
  return run;
}

/** The peer fits some of the data sets and times itself. The seconds returned are scaled up to all of them. */
export function peerStudy(
  who: string,
  script: string,
  problem: Case,
  datasets: number,
): { seconds: number; summary: Averages } {
  const args = [problem.model, problem.data, problem.truth, datasets, DRAWS, CORES];
  const { output } = rscript<{ seconds: number; summary: Averages }>(`bench/peers/${script}`, ...args);
  checkStudy(who, output.summary, datasets, problem);
  const seconds = (output.seconds * DATASETS) / datasets;
  figure(datasets < DATASETS ? `${who}, scaled up from ${datasets} data sets` : who, `${show(seconds)} s`);
  return { ...output, seconds };
}
