/** The gpu.js back end, for browsers that have WebGL2 but not WebGPU. */

import { GPU_TARGET, type Program, type Store } from '../../ir/index.ts';
import { BackendLimit, type GpuBackend } from '../backend.ts';
import { Context } from './context.ts';
import { outputsOf } from './layout.ts';
import { printGlsl } from './print.ts';
import { type GpuJsExecutable, GpuJsWorkspace } from './workspace.ts';

/** A lane is computed again for every 31 reals that it writes, so at this size the work is already done nine times. */
const MAX_STATE_WORDS = 256;
/** A host fills its share with draws, and the model may add a few flags of its own. */
const SPARE_WORDS = 16;
/** Direct3D, which WebGL runs on under Windows, has 4,096 registers for a shader's arrays and variables together. */
const MAX_LOCAL_WORDS = 2048;

export async function openGpuJs(): Promise<GpuBackend> {
  const context = await Context.acquire();
  return {
    name: 'gpujs',
    target: GPU_TARGET,
    adapter: context.adapter,
    software: context.software,
    maxStateWords: MAX_STATE_WORDS - SPARE_WORDS,
    compile: async (program) => compile(context, program),
    allocate: (lanes) => new GpuJsWorkspace(context, lanes),
    dispose() {},
  };
}

function compile(context: Context, program: Program): GpuJsExecutable {
  if (program.precision !== 'f32') throw new BackendLimit('gpu.js computes only in f32');
  const outputs = outputsOf(program, context.maxAttachments);
  checkSize([...outputs.firstChannels.keys()], MAX_STATE_WORDS, 'state');
  checkSize(program.arrays, MAX_LOCAL_WORDS, 'working arrays');
  const shader = { source: printGlsl(program, outputs), attachments: outputs.attachments };
  context.kernel(shader);
  return { program, shader, outputs };
}

function checkSize(stores: readonly Store[], most: number, what: string): void {
  const words = stores.reduce((sum, store) => sum + store.length, 0);
  if (words <= most) return;
  throw new BackendLimit(`Each chain or draw of this job has ${words} numbers of ${what}, and gpu.js can hold ${most}`);
}
