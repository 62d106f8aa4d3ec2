// One chain of random-walk Metropolis on models/student-t.stan in plain JavaScript, with steps tuned beforehand.
import { readFileSync } from 'node:fs';
import { estimate, printTimed } from './timed.js';

const [path, steps, style] = process.argv.slice(2);
const y = Float64Array.from(JSON.parse(readFileSync(path, 'utf8')).y);
const ROWS_PER_PRODUCT = 25;

const sumOfLogs = {
  logs(mu, scale) {
    let sum = 0;
    for (let row = 0; row < y.length; row++) {
      const z = (y[row] - mu) * scale;
      sum += Math.log(1 + z * z);
    }
    return sum;
  },
  products(mu, scale) {
    let sum = 0;
    for (let first = 0; first < y.length; first += ROWS_PER_PRODUCT) {
      let product = 1;
      for (let row = first; row < first + ROWS_PER_PRODUCT; row++) {
        const z = (y[row] - mu) * scale;
        product *= 1 + z * z;
      }
      sum += Math.log(product);
    }
    return sum;
  },
}[style];

const logDensity = (mu, logSigma) =>
  -2.5 * sumOfLogs(mu, 0.5 * Math.exp(-logSigma)) - y.length * logSigma - mu ** 2 / 200 - logSigma ** 2 / 2;

function walk(count) {
  const [mus, sigmas] = [new Float64Array(count), new Float64Array(count)];
  let [mu, logSigma] = [2, Math.log(0.8)];
  let current = logDensity(mu, logSigma);
  for (let step = 0; step < count; step++) {
    const nextMu = mu + 0.3 * (Math.random() - 0.5);
    const nextLogSigma = logSigma + 0.3 * (Math.random() - 0.5);
    const next = logDensity(nextMu, nextLogSigma);
    if (Math.log(Math.random()) < next - current) [mu, logSigma, current] = [nextMu, nextLogSigma, next];
    mus[step] = mu;
    sigmas[step] = Math.exp(logSigma);
  }
  return { summary: { mu: estimate(mus), sigma: estimate(sigmas) } };
}

await printTimed(() => walk(Number(steps)));
