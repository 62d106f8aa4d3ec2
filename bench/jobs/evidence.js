// The evidence by smc with a given number of particles, and the CPU time of the whole process.
import { readFileSync } from 'node:fs';
import { compile, smc } from '../../dist/index.js';

const [source, data] = process.argv.slice(2, 4).map((path) => readFileSync(path, 'utf8'));
const options = {
  data: JSON.parse(data),
  particles: Number(process.argv[4]),
  draws: 1,
  seed: 1,
  backend: 'cpu',
  threads: 1,
};
const { logEvidence, logEvidenceError, warnings } = await smc(compile(source), options);
const { user, system } = process.cpuUsage();
console.log(JSON.stringify({ cpuSeconds: (user + system) / 1e6, logEvidence, logEvidenceError, warnings }));
