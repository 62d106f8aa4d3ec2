// Importance sampling of the envelope case in one plain loop.
import { LOG_NORMALISER, printTimed } from './timed.js';

function weigh(proposals) {
  let sum = 0;
  let squares = 0;
  for (let at = 0; at < proposals; at++) {
    const p = Math.random();
    const weight = Math.exp(3 * Math.log(p) + 9 * Math.log(1 - p) + LOG_NORMALISER);
    sum += weight;
    squares += weight * weight;
  }
  return { evidence: sum / proposals, ess: sum ** 2 / squares };
}

await printTimed(() => weigh(Number(process.argv[2])));
