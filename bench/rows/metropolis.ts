/** Random-walk Metropolis on a likelihood that has no sufficient statistics, against loops and WebPPL. */

import { sum } from '../../test/support/arithmetic.ts';
import { listOf, studentT } from '../harness/problems.ts';
import { hasNpmPackage, medianOf, node } from '../harness/processes.ts';
import { atLeast, checkMeans, type Estimate, figure, missing, show } from '../harness/report.ts';
import { tearless } from '../harness/tearless.ts';

export const title = 'Metropolis steps on a Student-t likelihood of 250 rows';

const CHAINS = 64;
const DRAWS = 500_000;

/** The posterior means, from a grid over mu and log sigma that reaches eight sds each way. */
function quadrature(y: readonly number[]): Record<string, { mean: number }> {
  const grid = listOf(101 ** 2, (at) => {
    const [mu, logSigma] = [1.5 + (at % 101) / 100, -0.75 + Math.floor(at / 101) / 100];
    const sigma = Math.exp(logSigma);
    const likelihood = sum(y.map((value) => -logSigma - 2.5 * Math.log1p(((value - mu) / sigma) ** 2 / 4)));
    return { mu, sigma, weight: Math.exp(likelihood - mu ** 2 / 200 - logSigma ** 2 / 2) };
  });
  const mass = sum(grid.map(({ weight }) => weight));
  const meanOf = (name: 'mu' | 'sigma') => ({ mean: sum(grid.map((point) => point.weight * point[name])) / mass });
  return { mu: meanOf('mu'), sigma: meanOf('sigma') };
}

export function run(): void {
  const problem = studentT(250);
  const exact = quadrature(problem.y);
  const rateOf = (who: string, steps: number, seconds: number, summary: Record<string, Estimate>): number => {
    checkMeans(who, summary, exact);
    figure(`${who}, ${show(steps)} steps`, `${show(steps / seconds / 1e6)} million a second`);
    return steps / seconds;
  };
  const peerRate = (who: string, script: string, steps: number, ...args: string[]): number => {
    const path = `bench/peers/${script}`;
    const { output } = node<{ seconds: number; summary: Record<string, Estimate> }>(path, problem.data, steps, ...args);
    return rateOf(who, steps, output.seconds, output.summary);
  };

  const flags = { method: 'metropolis', chains: CHAINS, draws: DRAWS, keep: 'moments' };
  const { seconds, output } = medianOf(3, () => tearless('sample', problem, flags));
  const ours = rateOf('tearless', CHAINS * DRAWS, seconds, output.summary);
  const loop = peerRate('plain loop', 'student-t-loop.js', 1e6, 'logs');
  const tuned = peerRate('loop with one log for 25 rows', 'student-t-loop.js', 5e6, 'products');
  if (hasNpmPackage('webppl')) peerRate('webppl', 'student-t-webppl.js', 4e4);
  else missing('webppl');
  atLeast('against the plain loop', ours / loop, 8);
  figure('against the loop with one log for 25 rows', `${show(ours / tuned)}x`);
}
