// Watches one default run of `sample` on WebGPU from outside, by wrapping `submit` and `mapAsync`.
// Usage: node bench/jobs/gpu-waits.js MODEL DATA [--delay MS] [--hardware] [--method NAME]
// `--delay` is added to each readback. With `--hardware`, a software adapter passes for a GPU, and so gets its sizes.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { create, globals } from 'webgpu';
import { compile, sample } from '../../dist/index.js';

const options = { delay: { type: 'string' }, hardware: { type: 'boolean' }, method: { type: 'string' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [source, data] = positionals.map((path) => readFileSync(path, 'utf8'));

const dawn = create([]);
if (values.hardware) {
  const requestAdapter = async (wishes) => {
    const adapter = await dawn.requestAdapter(wishes);
    return { info: { description: 'a stand-in' }, requestDevice: () => adapter.requestDevice() };
  };
  Object.defineProperty(globalThis, 'navigator', { value: { gpu: { requestAdapter } } });
}

const now = () => performance.now() / 1000;
const totals = { submissions: 0, readbacks: 0, idle: 0, hostSeconds: 0 };
/** When the host heard that the device had done all that it was given, unless it has been given more since. */
let idleSince;

function endIdling() {
  if (idleSince !== undefined) totals.hostSeconds += now() - idleSince;
  idleSince = undefined;
}

const { submit } = globals.GPUQueue.prototype;
globals.GPUQueue.prototype.submit = function (...args) {
  if (idleSince !== undefined) totals.idle++;
  endIdling();
  totals.submissions++;
  return submit.apply(this, args);
};

const { mapAsync } = globals.GPUBuffer.prototype;
globals.GPUBuffer.prototype.mapAsync = async function (...args) {
  const { submissions } = totals;
  totals.readbacks++;
  await mapAsync.apply(this, args);
  if (values.delay) await new Promise((resolve) => setTimeout(resolve, Number(values.delay)));
  if (submissions === totals.submissions) idleSince ??= now();
};

const started = now();
const fit = await sample(compile(source), {
  data: JSON.parse(data),
  method: values.method,
  backend: 'webgpu',
  seed: 1,
});
const summary = fit.summary();
endIdling();
console.log(JSON.stringify({ ...totals, seconds: now() - started, backend: fit.backend, chains: fit.chains, summary }));
