/** Runs a kernel on a tile of fragments, and fetches what they wrote without blocking the thread. */

import { BackendFault, LoopFault } from '../backend.ts';
import { gpuTraffic } from '../traffic.ts';
import type { Context, Shader } from './context.ts';

/** A square of 256. Its eight attachments take 8 MiB. */
export const TILE_FRAGMENTS = 2 ** 16;

/**
 * Draws at least `fragments` fragments, and gives the floats of each attachment, four to a fragment. `prepare` binds
 * the input texture and returns the uniform words.
 */
export async function draw(
  context: Context,
  shader: Shader,
  fragments: number,
  prepare: (width: number, ticket: number) => readonly number[],
): Promise<Float32Array[]> {
  const { gl } = context;
  const kernel = context.kernel(shader);
  // Fragments are shaded in squares of four, so even sides waste the fewest.
  const width = 2 * Math.ceil(Math.sqrt(fragments) / 2);
  const height = 2 * Math.ceil(fragments / width / 2);
  if (kernel.texSize[0] !== width || kernel.texSize[1] !== height) kernel.setOutput([width, height]);

  const ticket = context.nextTicket();
  const words = prepare(width, ticket);
  const uniforms = new Uint32Array(4 * Math.ceil(words.length / 4));
  uniforms.set(words);
  gl.useProgram(kernel.program);
  gl.uniform4uiv(gl.getUniformLocation(kernel.program, 'uniforms'), uniforms);
  kernel();
  gpuTraffic.dispatches++;

  const attachments = await readAttachments(context, kernel.framebuffer, shader.attachments, width, height);
  for (let fragment = 0; fragment < fragments; fragment++) {
    const returned = attachments[0][4 * fragment];
    if (returned === -ticket) throw new LoopFault(context.adapter);
    if (returned !== ticket) throw new BackendFault('WebGL did not finish its work');
  }
  return attachments;
}

/** The copies are queued at once, so another run may use the same kernel while this one waits. */
async function readAttachments(
  context: Context,
  framebuffer: WebGLFramebuffer,
  count: number,
  width: number,
  height: number,
): Promise<Float32Array[]> {
  const { gl } = context;
  const length = 4 * width * height;
  const floats = new Float32Array(count * length);
  const attachments = Array.from({ length: count }, (_, at) => floats.subarray(at * length, (at + 1) * length));
  const buffer = gl.createBuffer();
  gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
  gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
  gl.bufferData(gl.PIXEL_PACK_BUFFER, floats.byteLength, gl.STREAM_READ);
  for (const [at, { byteOffset }] of attachments.entries()) {
    gl.readBuffer(gl.COLOR_ATTACHMENT0 + at);
    gl.readPixels(0, 0, width, height, gl.RGBA, gl.FLOAT, byteOffset);
  }
  gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
  const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  gl.flush();
  try {
    // A lost context gives WAIT_FAILED, which the check below reports.
    while (fence && gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED)
      await new Promise((next) => setTimeout(next));
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
    gl.getBufferSubData(gl.PIXEL_PACK_BUFFER, 0, floats);
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
    context.check();
  } finally {
    gl.deleteSync(fence);
    gl.deleteBuffer(buffer);
  }
  gpuTraffic.readbacks++;
  gpuTraffic.bytesRead += floats.byteLength;
  return attachments;
}
