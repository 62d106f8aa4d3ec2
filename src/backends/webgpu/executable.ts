/** Turns a program into a pipeline, with an invocation, a workgroup or several workgroups for each lane. */

import type { Program } from '../../ir/index.ts';
import { BackendLimit, type Executable } from '../backend.ts';
import type { Device } from './device.ts';
import { HEADER } from './layout.ts';
import { UNIFORM_WORDS, WORKGROUP_SIZE } from './limits.ts';
import { WgslPrinter } from './print.ts';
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

/** Most jobs share no rows, and never load the printers for that. */
async function printerOf(program: Program, plan: Teamwork | undefined): Promise<WgslPrinter> {
  if (!plan) return new WgslPrinter(program);
  if (plan.workgroups > 1) return new (await import('./print-split.ts')).SplitPrinter(program, plan);
  return new (await import('./print-team.ts')).TeamPrinter(program, plan);
}

export async function compile(device: Device, program: Program, plan: Teamwork | undefined): Promise<WebGpuExecutable> {
  if (program.precision !== 'f32') throw new BackendLimit('WebGPU computes only in f32');
  const inputs = program.buffers.length + program.arguments.length;
  if (HEADER.length + inputs > UNIFORM_WORDS) {
    throw new BackendLimit(`This model has ${inputs} arrays and arguments, more than a WebGPU shader can be given`);
  }
  const printer = await printerOf(program, plan);
  const [pipeline, second] = await Promise.all(printer.shaders().map((shader) => device.pipeline(shader)));
  return {
    program,
    pipeline,
    scratchRows: printer.scratchRows,
    lanesPerWorkgroup: plan?.workgroups === 1 ? 1 : WORKGROUP_SIZE,
    loops: plan && second && { pipeline: second, workgroups: plan.workgroups },
  };
}
