// The envelope case by WebPPL's likelihood weighting, in batches, since its particles are all held at once.
import { LOG_NORMALISER, printTimed } from './timed.js';
import { compileWebppl } from './webppl.js';

const BATCH = 2 ** 12;
const batches = Number(process.argv[2]) / BATCH;

const run = compileWebppl(`
  var model = function () {
    var p = uniform(0, 1);
    factor(3 * Math.log(p) + 9 * Math.log(1 - p) + ${LOG_NORMALISER});
    return 0;
  };
  listMean(repeat(${batches}, function () {
    return Math.exp(Infer({ method: 'SMC', particles: ${BATCH}, model: model }).normalizationConstant);
  }));`);

await printTimed(async () => ({ evidence: await run() }));
