// Times a whole importance run of the envelope case on one thread or on WebGPU, after a first has compiled its kernels.
import { readFileSync } from 'node:fs';
import { compile, importance } from '../../dist/index.js';
import { printTimed } from '../peers/timed.js';

const [proposals, backend] = process.argv.slice(2);
const model = compile(readFileSync('examples/cases/envelope/model.stan', 'utf8'));
const run = (count) => importance(model, { proposals: count, draws: 100, backend, threads: 1, seed: 1 });

await run(2 ** 24);
await printTimed(async () => ({ evidence: Math.exp((await run(Number(proposals))).logEvidence) }));
