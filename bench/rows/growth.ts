/** How time and memory grow with each size of a job. */

import { regression } from '../harness/problems.ts';
import { atMost, figure, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = 'a logistic regression by HMC, at ten times each size';

const BASE = { draws: 1000, chains: 32, rows: 1000, parameters: 5 };

function fit(label: string, { draws, chains, rows, parameters }: typeof BASE): { seconds: number; megabytes: number } {
  const run = tearless('sample', regression('logistic', rows, parameters), { method: 'hmc', draws, chains });
  if (run.output.warnings.length > 0) throw new Error(`${label}: ${run.output.warnings[0].message}`);
  figure(label, `${show(run.seconds)} s, ${show(run.megabytes)} MB`);
  return run;
}

export function run(): void {
  const describe = ([name, size]: [string, number]): string => `${show(size)} ${name}`;
  const base = fit(Object.entries(BASE).map(describe).join(', '), BASE);
  for (const [name, size] of Object.entries(BASE)) {
    const larger = fit(describe([name, 10 * size]), { ...BASE, [name]: 10 * size });
    atMost(`time at ten times the ${name}`, larger.seconds / base.seconds, 11);
  }
}
