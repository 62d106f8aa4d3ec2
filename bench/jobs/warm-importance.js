// Times the pass that weighs every proposal of the envelope case, on one thread or on WebGPU, in a warm process.
import { readFileSync } from 'node:fs';
import { compile, importance } from '../../dist/index.js';

const [proposals, backend] = [Number(process.argv[2]), process.argv[3]];
const model = compile(readFileSync('examples/cases/envelope/model.stan', 'utf8'));
const options = { draws: 100, backend, threads: 1, seed: 1 };

await importance(model, { ...options, proposals: 2 ** 24 });
const reports = [];
const onProgress = ({ completed }) => reports.push({ completed, seconds: performance.now() / 1000 });
const { logEvidence } = await importance(model, { ...options, proposals, onProgress });

// The first batch also waited for the kernel to be built.
const [first, last] = [reports[0], reports.at(-1)];
const seconds = ((last.seconds - first.seconds) * proposals) / (last.completed - first.completed);
console.log(JSON.stringify({ evidence: Math.exp(logEvidence), seconds }));
