/** Turns a program into a pipeline, with an invocation, a workgroup or several workgroups for each lane. */

import type { Program } from '../../ir/index.ts';
import { BackendLimit, type Executable } from '../backend.ts';
import type { Device } from './device.ts';
import { HEADER } from './layout.ts';
import { UNIFORM_WORDS, WORKGROUP_SIZE } from './limits.ts';
import { WgslPrinter } from './print.ts';
import { SplitPrinter } from './print-split.ts';
import { TeamPrinter } from './print-team.ts';
import type { Teamwork } from './teamwork.ts';

export interface Loops {
  readonly pipeline: GPUComputePipeline;
  /** For each lane. */
  readonly workgroups: number;
}

export interface WebGpuExecutable extends Executable {
  readonly pipeline: GPUComputePipeline;
  readonly scratchRows: number;
  readonly lanesPerWorkgroup: number;
  /** The shader that takes turns with the first, if each lane has several workgroups. */
  readonly loops?: Loops;
}

export function printerOf(program: Program, plan: Teamwork | undefined): WgslPrinter {
  if (!plan) return new WgslPrinter(program);
  return plan.workgroups > 1 ? new SplitPrinter(program, plan) : new TeamPrinter(program, plan);
}

export async function compile(device: Device, program: Program, plan: Teamwork | undefined): Promise<WebGpuExecutable> {
  if (program.precision !== 'f32') throw new BackendLimit('WebGPU computes only in f32');
  const inputs = program.buffers.length + program.arguments.length;
  if (HEADER.length + inputs > UNIFORM_WORDS) {
    throw new BackendLimit(`This model has ${inputs} arrays and arguments, more than a WebGPU shader can be given`);
  }
  const printer = printerOf(program, plan);
  const shaders = [printer.print(), ...(printer instanceof SplitPrinter ? [printer.printLoops()] : [])];
  const [pipeline, second] = await Promise.all(shaders.map((shader) => device.pipeline(shader)));
  return {
    program,
    pipeline,
    scratchRows: printer.scratchRows,
    lanesPerWorkgroup: printer instanceof TeamPrinter ? 1 : WORKGROUP_SIZE,
    loops: plan && second && { pipeline: second, workgroups: plan.workgroups },
  };
}
