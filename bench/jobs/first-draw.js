// Times a new process from a model's text to the first progress report that holds kept draws.
import { readFileSync } from 'node:fs';
import { compile, sample } from '../../dist/index.js';

const [source, data] = process.argv.slice(2).map((path) => readFileSync(path, 'utf8'));
const started = performance.now();
let seconds;
await sample(compile(source), {
  data: JSON.parse(data),
  seed: 1,
  onProgress({ phase, completed }) {
    if (phase === 'sampling' && completed > 0) seconds ??= (performance.now() - started) / 1000;
  },
});
console.log(JSON.stringify({ seconds }));
