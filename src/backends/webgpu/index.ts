/** The WebGPU back end: in browsers, in their workers, and in Node through Dawn. */

import PICK_LANES from '../../../shaders/pick-lanes.wgsl?raw';
import SUM_LANES from '../../../shaders/sum-lanes.wgsl?raw';
import { GPU_TARGET, operationCount, type Program } from '../../ir/index.ts';
import { loaded } from '../../lazy.ts';
import type { GpuBackend } from '../backend.ts';
import { Device } from './device.ts';
import { compile } from './executable.ts';
import { BINDING_WORDS, WORKGROUP_SIZE } from './limits.ts';
import { WgslPrinter } from './print.ts';
import type { Teamwork } from './teamwork.ts';
import { WebGpuWorkspace } from './workspace.ts';

/** The shader that runs a program, scheduled in f32, on many lanes. */
export const printWgsl = (program: Program): string => new WgslPrinter(program).print();

/** A team must end 16 times sooner than a lone thread, and one exchange costs it 250 operations. */
const MIN_SHARED_OPERATIONS = 4000;

/** Small models never load the planner. */
async function teamworkOf(program: Program, lanes: number): Promise<Teamwork | undefined> {
  if (operationCount(program.body) < MIN_SHARED_OPERATIONS) return undefined;
  return (await loaded(import('./teamwork.ts'))).teamworkFor(program, lanes);
}

export async function openWebGpu(): Promise<GpuBackend> {
  const device = await Device.acquire();
  let open = true;
  const dispose = (): void => {
    if (open) device.release();
    open = false;
  };
  const [sum, pick] = await Promise.all([SUM_LANES, PICK_LANES].map((code) => device.pipeline(code))).catch((error) => {
    dispose();
    throw error;
  });
  return {
    name: 'webgpu',
    target: GPU_TARGET,
    adapter: device.adapter,
    software: device.software,
    // One workgroup's lanes must fit in a binding. Half of it is left to each lane's own data.
    maxStateWords: BINDING_WORDS / WORKGROUP_SIZE / 2,
    compile: async (program, lanes = Infinity) => compile(device, program, await teamworkOf(program, lanes)),
    allocate: (lanes) => new WebGpuWorkspace(device, { sum, pick }, lanes),
    speedUpBySharing: async (program, lanes) => (await teamworkOf(program, lanes))?.speedUp,
    dispose,
  };
}
