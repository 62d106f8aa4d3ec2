// Importance sampling of the envelope case in a plain loop. It works in tiles, so that the engine optimises it whole.
import { LOG_NORMALISER, printTimed } from './timed.js';

const TILE = 10_000;

function weighTile(logNormaliser, totals) {
  let sum = 0;
  let squares = 0;
  for (let at = 0; at < TILE; at++) {
    const p = Math.random();
    const weight = Math.exp(3 * Math.log(p) + 9 * Math.log(1 - p) + logNormaliser);
    sum += weight;
    squares += weight * weight;
  }
  totals[0] += sum;
  totals[1] += squares;
}

const proposals = Number(process.argv[2]);
await printTimed(() => {
  const totals = new Float64Array(2);
  for (let done = 0; done < proposals; done += TILE) weighTile(LOG_NORMALISER, totals);
  return { evidence: totals[0] / proposals, ess: totals[0] ** 2 / totals[1] };
});
