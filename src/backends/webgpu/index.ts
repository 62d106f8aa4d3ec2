/** The WebGPU back end: in browsers, in their workers, and in Node through Dawn. */

import SUM_LANES from '../../../shaders/sum-lanes.wgsl?raw';
import type { Program } from '../../ir/index.ts';
import { type Backend, BackendLimit } from '../backend.ts';
import { Device } from './device.ts';
import { HEADER, scratchOf } from './layout.ts';
import { BINDING_WORDS, UNIFORM_WORDS, WORKGROUP_SIZE } from './limits.ts';
import { printWgsl } from './print.ts';
import { type WebGpuExecutable, WebGpuWorkspace } from './workspace.ts';

export { printWgsl };

export async function openWebGpu(): Promise<Backend> {
  const device = await Device.acquire();
  let open = true;
  const dispose = (): void => {
    if (open) device.release();
    open = false;
  };
  const sumPipeline = await device.pipeline(SUM_LANES).catch((error) => {
    dispose();
    throw error;
  });
  return {
    name: 'webgpu',
    target: { precision: 'f32', finiteOnly: true },
    software: device.software,
    // One workgroup's lanes must fit in a binding. Half of it is left to each lane's own data.
    maxStateWords: BINDING_WORDS / WORKGROUP_SIZE / 2,
    compile: (program) => compile(device, program),
    allocate: (lanes) => new WebGpuWorkspace(device, sumPipeline, lanes),
    dispose,
  };
}

async function compile(device: Device, program: Program): Promise<WebGpuExecutable> {
  if (program.precision !== 'f32') throw new BackendLimit('WebGPU computes only in f32');
  const inputs = program.buffers.length + program.arguments.length;
  if (HEADER.length + inputs > UNIFORM_WORDS) {
    throw new BackendLimit(`This model has ${inputs} arrays and arguments, more than a WebGPU shader can be given`);
  }
  return { program, pipeline: await device.pipeline(printWgsl(program)), scratchRows: scratchOf(program).rows };
}
