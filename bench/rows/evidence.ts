/** The evidence of two hierarchical regressions by `smc`, against RStan followed by bridge sampling. */

import { generator, listOf, rounded, withData } from '../harness/problems.ts';
import { fromRoot, hasRPackage, node, rscript } from '../harness/processes.ts';
import { atLeast, atMost, figure, missing, show } from '../harness/report.ts';
import type { Problem } from '../harness/tearless.ts';

export const title = 'CPU seconds to a log evidence with an error of 0.05';

const WANTED_ERROR = 0.05;
const [ROWS, GROUPS] = [2000, 30];
const FIRST_PARTICLES = 512;

interface Measured {
  readonly cpuSeconds: number;
  readonly logEvidence: number;
  readonly logEvidenceError: number;
  readonly warnings?: readonly unknown[];
}

function hierarchy(name: 'varying-intercepts' | 'varying-log-odds'): Problem {
  const { uniform, normal } = generator();
  const effects = listOf(GROUPS, () => 0.7 * normal());
  const [group, x] = [listOf(ROWS, (row) => 1 + (row % GROUPS)), listOf(ROWS, () => rounded(normal()))];
  const y = x.map((each, row) => {
    const predictor = 0.5 + 0.8 * each + effects[group[row] - 1];
    return name === 'varying-intercepts'
      ? rounded(predictor + normal())
      : Number(uniform() < 1 / (1 + Math.exp(-predictor)));
  });
  return withData(fromRoot(`bench/models/${name}.stan`), { N: ROWS, J: GROUPS, group, x, y });
}

/** As for the peer, only the smallest run that is good enough is timed. */
function bySmc({ model, data }: Problem, particles = FIRST_PARTICLES): Measured {
  const { output } = node<Measured>('bench/jobs/evidence.js', model, data, particles);
  return output.logEvidenceError <= WANTED_ERROR && !output.warnings?.length
    ? output
    : bySmc({ model, data }, 2 * particles);
}

function report(who: string, measured: Measured): Measured {
  const { logEvidence, logEvidenceError, cpuSeconds } = measured;
  figure(who, `${logEvidence.toFixed(3)} ± ${logEvidenceError.toFixed(3)} in ${show(cpuSeconds)} s`);
  return measured;
}

export function run(): void {
  for (const name of ['varying-intercepts', 'varying-log-odds'] as const) {
    const problem = hierarchy(name);
    const ours = report(`${name}: tearless`, bySmc(problem));
    if (!hasRPackage('rstan') || !hasRPackage('bridgesampling')) {
      missing('RStan and bridgesampling');
      continue;
    }
    const { output } = rscript<Measured>('bench/peers/bridge-stan.R', problem.model, problem.data, WANTED_ERROR);
    const stan = report(`${name}: RStan and bridging`, output);
    const gap =
      Math.abs(ours.logEvidence - stan.logEvidence) / Math.hypot(ours.logEvidenceError, stan.logEvidenceError);
    atMost(`${name}: the two differ by`, gap, 3, ' standard errors');
    atLeast(`${name}: against RStan and bridging`, stan.cpuSeconds / ours.cpuSeconds, 3);
  }
}
