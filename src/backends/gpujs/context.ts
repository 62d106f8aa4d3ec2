/** The WebGL2 context that runs share, and the gpu.js kernels compiled on it. */

import type { GPU, IKernelRunShortcut } from 'gpu.js';
import { TearlessError } from '../../errors.ts';
import { BackendFault, BackendLimit } from '../backend.ts';
import { RecentCache } from '../recent.ts';
import { namesSoftware } from '../software.ts';
import { gpuTraffic } from '../traffic.ts';
import { FUNCTION_NAME, subKernelName } from './print.ts';

export interface Shader {
  readonly source: string;
  readonly attachments: number;
}

/** The parts of a built kernel that the typings of gpu.js leave out. */
type Kernel = IKernelRunShortcut & { program: WebGLProgram; framebuffer: WebGLFramebuffer; texSize: Int32Array };

/** Each kernel keeps its output textures, which take up to 8 MiB. */
const MAX_KERNELS = 16;
const MAX_ATTACHMENTS = 8;

const FAILURES: Record<number, string> = { 1285: 'WebGL ran out of memory', 37442: 'The WebGL context was lost' };

const discard = (gl: WebGL2RenderingContext): void => gl.getExtension('WEBGL_lose_context')?.loseContext();

let current: Context | undefined;

export class Context {
  readonly adapter: string;
  readonly software: boolean;
  readonly maxAttachments: number;
  private readonly kernels = new RecentCache<Kernel>(MAX_KERNELS, (kernel) => kernel.destroy());
  private tickets = 0;
  private failure: string | undefined;

  private constructor(
    readonly gl: WebGL2RenderingContext,
    private readonly gpu: GPU,
  ) {
    const names = gl.getExtension('WEBGL_debug_renderer_info');
    this.adapter = gl.getParameter(names?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
    this.software = namesSoftware(this.adapter);
    this.maxAttachments = countAttachments(gl);
  }

  /** The context of earlier runs, unless it was lost. */
  static async acquire(): Promise<Context> {
    const usable = (): Context | undefined => (current?.gl.isContextLost() ? undefined : current);
    current = usable();
    if (current) return current;
    const gl = createWebGl();
    const Gpu = await loadGpuJs();
    try {
      current = usable() ?? new Context(gl, new Gpu({ mode: 'webgl2', canvas: gl.canvas, context: gl }));
    } catch (cause) {
      throw new TearlessError('backend', `gpu.js did not start: ${(cause as Error).message}`, { cause });
    }
    if (current.gl !== gl) discard(gl);
    return current;
  }

  /** A number for a draw to give back, exact in f32, and unlike zero or what a recent draw left behind. */
  nextTicket(): number {
    this.tickets = (this.tickets % 2 ** 23) + 1;
    return this.tickets;
  }

  /**
   * Throws if any call has failed: WebGL itself never does. An error does not say whose call it was, so it ends the
   * context for every run.
   */
  check(): void {
    const { gl } = this;
    const error = gl.isContextLost() ? gl.CONTEXT_LOST_WEBGL : gl.getError();
    if (error === gl.NO_ERROR) return;
    discard(gl);
    this.failure ??= FAILURES[error] ?? `WebGL failed with error ${error}`;
    throw new BackendFault(this.failure);
  }

  kernel({ source, attachments }: Shader): Kernel {
    return this.kernels.obtain(source, () => {
      this.check();
      gpuTraffic.compilations++;
      // Kernels are given as text, which no minifier changes.
      const subKernels = Array.from({ length: attachments - 1 }, (_, property) => {
        const name = subKernelName(property + 1);
        return { name, property, source: `function ${name}() { return [0, 0, 0, 0]; }`, returnType: 'Array(4)' };
      });
      const settings = {
        nativeFunctions: [{ name: FUNCTION_NAME, source, returnType: 'Array(4)', argumentTypes: {} }],
        ...(subKernels.length > 0 && { subKernels }),
        returnType: 'Array(4)',
        precision: 'single',
        tactic: 'precision',
        pipeline: true,
        dynamicOutput: true,
        output: [2, 2],
      };
      const kernel = this.gpu.createKernel(`function () { return ${FUNCTION_NAME}(); }` as never, settings as never);
      try {
        kernel.build();
        // gpu.js does not look at the outcome of linking, where most drivers do the real work.
        const { program } = kernel as Kernel;
        if (this.gl.getProgramParameter(program, this.gl.LINK_STATUS)) return kernel as Kernel;
        throw new Error(this.gl.getProgramInfoLog(program) ?? '');
      } catch (error) {
        kernel.destroy();
        if (this.gl.isContextLost()) this.check();
        // The calls that followed a failed link failed too, and must not be blamed on another run.
        while (this.gl.getError() !== this.gl.NO_ERROR);
        throw new BackendLimit(`WebGL could not compile this model: ${(error as Error).message}`);
      }
    });
  }
}

function createWebGl(): WebGL2RenderingContext {
  const canvas =
    globalThis.document?.createElement('canvas') ?? (globalThis.OffscreenCanvas && new OffscreenCanvas(2, 2));
  const options = { alpha: false, antialias: false, depth: false, powerPreference: 'high-performance' } as const;
  const gl = canvas?.getContext('webgl2', options) as WebGL2RenderingContext | null | undefined;
  if (!gl) throw new TearlessError('backend', 'The gpujs back end needs a browser with WebGL2');
  if (!gl.getExtension('EXT_color_buffer_float')) {
    throw new TearlessError('backend', 'The gpujs back end needs float render targets, which this WebGL2 lacks');
  }
  return gl;
}

async function loadGpuJs(): Promise<typeof GPU> {
  // gpu.js takes over the global `GPU`, which belongs to WebGPU or to the page.
  const before = Object.getOwnPropertyDescriptor(globalThis, 'GPU');
  try {
    const library = await import('gpu.js');
    return (library.default ?? library).GPU;
  } catch (cause) {
    const message = 'The gpujs back end needs the package "gpu.js", which did not load: run `npm install gpu.js`';
    throw new TearlessError('backend', message, { cause });
  } finally {
    if (before) Object.defineProperty(globalThis, 'GPU', before);
  }
}

/** Tiled GPUs limit the bytes of a pixel, so fewer float attachments may work than MAX_DRAW_BUFFERS says. */
function countAttachments(gl: WebGL2RenderingContext): number {
  const most = Math.min(gl.getParameter(gl.MAX_DRAW_BUFFERS), MAX_ATTACHMENTS);
  const framebuffer = gl.createFramebuffer();
  const textures = Array.from({ length: most }, () => gl.createTexture());
  gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
  const failed = textures.findIndex((texture, at) => {
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, gl.RGBA32F, 1, 1);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0 + at, gl.TEXTURE_2D, texture, 0);
    return gl.checkFramebufferStatus(gl.FRAMEBUFFER) !== gl.FRAMEBUFFER_COMPLETE;
  });
  gl.deleteFramebuffer(framebuffer);
  for (const texture of textures) gl.deleteTexture(texture);
  if (failed === 0) throw new Error('float textures cannot be rendered to');
  return failed < 0 ? most : failed;
}
