/** Turns a program into a pipeline, with either an invocation or a workgroup for each lane. */

import type { Program } from '../../ir/index.ts';
import { BackendLimit, type Executable } from '../backend.ts';
import type { Device } from './device.ts';
import { HEADER, scratchOf } from './layout.ts';
import { UNIFORM_WORDS, WORKGROUP_SIZE } from './limits.ts';
import { WgslPrinter } from './print.ts';
import { TeamPrinter } from './print-team.ts';
import type { Teamwork } from './teamwork.ts';

export interface WebGpuExecutable extends Executable {
  readonly pipeline: GPUComputePipeline;
  readonly scratchRows: number;
  readonly lanesPerWorkgroup: number;
}

export function shaderOf(program: Program, plan: Teamwork | undefined): string {
  return (plan ? new TeamPrinter(program, plan) : new WgslPrinter(program)).print();
}

export async function compile(device: Device, program: Program, plan: Teamwork | undefined): Promise<WebGpuExecutable> {
  if (program.precision !== 'f32') throw new BackendLimit('WebGPU computes only in f32');
  const inputs = program.buffers.length + program.arguments.length;
  if (HEADER.length + inputs > UNIFORM_WORDS) {
    throw new BackendLimit(`This model has ${inputs} arrays and arguments, more than a WebGPU shader can be given`);
  }
  const pipeline = await device.pipeline(shaderOf(program, plan));
  return { program, pipeline, scratchRows: scratchOf(program).rows, lanesPerWorkgroup: plan ? 1 : WORKGROUP_SIZE };
}
