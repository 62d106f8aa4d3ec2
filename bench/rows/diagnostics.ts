/** The host's R-hat, ESS, MCSE and quantiles, on autoregressive chains whose ESS is known. */

import { summarizeChains } from '../../src/host/statistics/index.ts';
import { generator } from '../harness/problems.ts';
import { medianOf } from '../harness/processes.ts';
import { atMost, check, show } from '../harness/report.ts';

export const title = 'the summary of one variable of 4,096 chains of 1,000 draws';

const CHAINS = 4096;
const DRAWS = 1000;

function autoregression(correlation: number): Float32Array {
  const { normal } = generator();
  const draws = new Float32Array(CHAINS * DRAWS);
  const innovation = Math.sqrt(1 - correlation ** 2);
  for (let at = 0; at < draws.length; at++) {
    draws[at] = at % DRAWS === 0 ? normal() : correlation * draws[at - 1] + innovation * normal();
  }
  return draws;
}

export function run(): void {
  for (const correlation of [0, 0.8, 0.95]) {
    const draws = autoregression(correlation);
    const { seconds, essBulk } = medianOf(3, () => {
      const started = performance.now();
      return { ...summarizeChains(draws, CHAINS), seconds: (performance.now() - started) / 1000 };
    });
    const time = (1 + correlation) / (1 - correlation);
    const ratio = essBulk / (draws.length / time);
    // The estimator runs low where half a chain is only a few autocorrelation times long. So does R's.
    if (!(ratio < 1.03 && ratio > 0.97 - (3 * time) / (DRAWS / 2)))
      check('bulk ESS', `${show(ratio)}x the theory`, false);
    atMost(`autocorrelation ${correlation}`, seconds, 1, ' s');
  }
}
