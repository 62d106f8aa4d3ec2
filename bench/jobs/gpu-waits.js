// Watches one default run of `sample` on WebGPU from outside, by wrapping `submit` and `mapAsync`.
// Usage: node bench/jobs/gpu-waits.js MODEL DATA [--delay MS] [--hardware] [--method NAME]
// `--delay` is added to each readback. With `--hardware`, a software adapter passes for a GPU, and so gets its sizes.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { globals } from 'webgpu';
import { compile, sample } from '../../dist/index.js';

const options = { delay: { type: 'string' }, hardware: { type: 'boolean' }, method: { type: 'string' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [source, data] = positionals.map((path) => readFileSync(path, 'utf8'));

if (values.hardware) {
  const { requestAdapter } = globals.GPU.prototype;
  globals.GPU.prototype.requestAdapter = async function (...args) {
    const adapter = await requestAdapter.apply(this, args);
    return { info: { description: 'a stand-in' }, requestDevice: () => adapter.requestDevice() };
  };
}

const now = () => performance.now() / 1000;
const totals = { submissions: 0, readbacks: 0, idle: 0, hostSeconds: 0 };
/** Whether the host has heard that the device has done all that it was given. */
let isIdle = false;
let passes = 0;
/** When it heard that the last compute pass was done. Copies that are still queued behind it are no work to speak of. */
let idleSince;

function endIdling() {
  if (idleSince !== undefined) totals.hostSeconds += now() - idleSince;
  idleSince = undefined;
}

const { beginComputePass } = globals.GPUCommandEncoder.prototype;
globals.GPUCommandEncoder.prototype.beginComputePass = function (...args) {
  endIdling();
  passes++;
  return beginComputePass.apply(this, args);
};

const { submit } = globals.GPUQueue.prototype;
globals.GPUQueue.prototype.submit = function (...args) {
  if (isIdle) totals.idle++;
  isIdle = false;
  totals.submissions++;
  return submit.apply(this, args);
};

const { mapAsync } = globals.GPUBuffer.prototype;
globals.GPUBuffer.prototype.mapAsync = async function (...args) {
  const ahead = { passes, submissions: totals.submissions };
  totals.readbacks++;
  await mapAsync.apply(this, args);
  if (values.delay) await new Promise((resolve) => setTimeout(resolve, Number(values.delay)));
  if (ahead.submissions === totals.submissions) isIdle = true;
  if (ahead.passes === passes) idleSince ??= now();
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
