/** Makes a GPU fail once in mid-run, as real ones do. It runs where the back end does: in Node or in the page. */

import { Device } from '../../src/backends/webgpu/device.ts';

/** Lets `skip` calls of a method through, and hands the next to `replacement`. */
function failOnce(prototype, method: string, skip: number, replacement: (self, original, args) => unknown) {
  const original = prototype[method];
  let calls = 0;
  prototype[method] = function (...args) {
    if (calls++ < skip) return original.apply(this, args);
    prototype[method] = original;
    return replacement(this, original.bind(this), args);
  };
}

async function webGpuPrototypes() {
  const device = await Device.acquire();
  const { gpu } = device;
  const encoder = gpu.createCommandEncoder();
  const [ofDevice, ofQueue, ofPass] = [gpu, gpu.queue, encoder.beginComputePass()].map(Object.getPrototypeOf);
  device.release();
  return { gpu, ofDevice, ofQueue, ofPass };
}

/** Each takes the number of dispatches, allocations or submissions that succeed first. */
export const FAULTS = {
  webgpu: {
    'a lost device': async (skip: number) => {
      const { gpu, ofPass } = await webGpuPrototypes();
      failOnce(ofPass, 'dispatchWorkgroups', skip, () => gpu.destroy());
    },
    // No error is raised, and all workgroups but the last do their work.
    'a killed dispatch': async (skip: number) => {
      const { ofPass } = await webGpuPrototypes();
      failOnce(ofPass, 'dispatchWorkgroups', skip, (_, dispatch, [x, y]) => dispatch(x - 1, y));
    },
    'a failed allocation': async (skip: number) => {
      const { ofDevice } = await webGpuPrototypes();
      failOnce(ofDevice, 'createBuffer', skip, (_, create, [descriptor]) => create({ ...descriptor, size: 2 ** 40 }));
    },
    'a dropped submission': async (skip: number) => {
      failOnce((await webGpuPrototypes()).ofQueue, 'submit', skip, () => {});
    },
  },
  gpujs: {
    'a lost context': async (skip: number) => {
      const lose = (gl) => gl.getExtension('WEBGL_lose_context').loseContext();
      failOnce(WebGL2RenderingContext.prototype, 'drawArrays', skip, lose);
    },
    // One of the two triangles is drawn.
    'a killed draw': async (skip: number) => {
      failOnce(WebGL2RenderingContext.prototype, 'drawArrays', skip, (_, draw, [mode]) => draw(mode, 0, 3));
    },
    'a failed allocation': async (skip: number) => {
      failOnce(WebGL2RenderingContext.prototype, 'bufferData', skip, () => {});
    },
  },
};
