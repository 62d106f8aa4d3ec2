// models/student-t.stan by WebPPL's Metropolis with drift kernels. The likelihood is one factor, which is its fastest form.
import { readFileSync } from 'node:fs';
import { estimate, printTimed } from './timed.js';
import { compileWebppl } from './webppl.js';

const [path, steps] = process.argv.slice(2);
const { y } = JSON.parse(readFileSync(path, 'utf8'));
const BURN = 2000;

const run = compileWebppl(`
  var y = ${JSON.stringify(y)};
  var drift = { driftKernel: function (value) { return Gaussian({ mu: value, sigma: 0.14 }); } };
  var model = function () {
    var mu = sample(Gaussian({ mu: 0, sigma: 10 }), drift);
    var logSigma = sample(Gaussian({ mu: 0, sigma: 1 }), drift);
    var scale = 0.5 * Math.exp(-logSigma);
    var sumFrom = function (row, sum) {
      if (row === y.length) return sum;
      var z = (y[row] - mu) * scale;
      return sumFrom(row + 1, sum + Math.log(1 + z * z));
    };
    factor(-2.5 * sumFrom(0, 0) - y.length * logSigma);
    return [mu, Math.exp(logSigma)];
  };
  Infer({ method: 'MCMC', samples: ${steps - BURN}, burn: ${BURN}, model: model }).samples;`);

await printTimed(async () => {
  const samples = await run();
  const [mu, sigma] = [0, 1].map((at) => estimate(samples.map(({ value }) => value[at])));
  return { summary: { mu, sigma } };
});
