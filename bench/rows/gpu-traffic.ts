/** What a run asks of WebGPU. The bytes carry over to hardware, where the same work takes fewer dispatches. */

import type { FitJson } from 'tearless';
import type { gpuTraffic } from '../../src/backends/traffic.ts';
import { exampleCase, readJson } from '../harness/problems.ts';
import { node } from '../harness/processes.ts';
import { checkMeans, figure, show } from '../harness/report.ts';

export const title = 'dispatches, readbacks and bytes of a run on WebGPU';

const RUNS = [
  { label: '10 million proposals', name: 'binomial-sums', verb: 'importance', options: { proposals: 1e7 } },
  {
    label: '4,096 x 1,000 Metropolis draws',
    name: 'binomial-sums',
    verb: 'sample',
    options: { method: 'metropolis', chains: 4096, draws: 1000 },
  },
  {
    label: 'the same, moments only',
    name: 'binomial-sums',
    verb: 'sample',
    options: { method: 'metropolis', chains: 4096, draws: 1000, keep: 'moments' },
  },
  {
    label: 'study of 1,000 x 10,000',
    name: 'normal-model',
    verb: 'study',
    options: { truth: readJson(exampleCase('normal-model').truth), simulate: 'y', datasets: 1000, draws: 10_000 },
  },
];

export function run(): void {
  for (const { label, name, verb, options } of RUNS) {
    const { model, data, exact } = exampleCase(name);
    const args = [verb, model, data, JSON.stringify(options)];
    const { output } = node<typeof gpuTraffic & FitJson>('bench/jobs/gpu-traffic.js', ...args);
    if (output.backend !== 'webgpu') throw new Error(`the run moved to ${output.backend}`);
    if (verb !== 'study') checkMeans(label, output.summary, exact);
    const { compilations, dispatches, readbacks, bytesUploaded, bytesRead } = output;
    const counts = `${compilations} shaders, ${dispatches} dispatches, ${readbacks} readbacks`;
    figure(`${name}, ${label}`, `${counts}, ${show(bytesUploaded / 1e6)} MB up, ${show(bytesRead / 1e6)} MB down`);
  }
}
