// Samples again and again in one process, with new data each time, and takes stock after each half of the runs.
import { setTimeout } from 'node:timers/promises';
import { compile, sample } from '../../dist/index.js';

const [backend, runs] = process.argv.slice(2);
const source = 'data { real y; } parameters { real mu; } model { y ~ normal(mu, 1); }';

let workers = 0;
process.on('worker', (worker) => {
  workers++;
  worker.on('exit', () => workers--);
});

let buffers = 0;
if (backend === 'webgpu') {
  const { GPUDevice, GPUBuffer } = (await import('webgpu')).globals;
  const count = ({ prototype }, method, change) => {
    const original = prototype[method];
    prototype[method] = function (...args) {
      buffers += change;
      return original.apply(this, args);
    };
  };
  count(GPUDevice, 'createBuffer', 1);
  count(GPUBuffer, 'destroy', -1);
}

const stocks = [];
for (let run = 1; run <= runs; run++) {
  const data = { y: Math.sin(run) };
  await sample(compile(source), {
    data,
    backend,
    threads: 2,
    method: 'metropolis',
    chains: 16,
    warmup: 1,
    draws: 4,
    seed: run,
  });
  if (run % (runs / 2) !== 0) continue;
  // Array buffers are freed some time after the collection that finds them.
  globalThis.gc();
  await setTimeout(100);
  globalThis.gc();
  const { rss, heapUsed, arrayBuffers } = process.memoryUsage();
  stocks.push({ workers, buffers, heap: (heapUsed + arrayBuffers) / 1e6, resident: rss / 1e6 });
}
console.log(JSON.stringify({ stocks }));
