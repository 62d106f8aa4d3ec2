/** Plants what a faulty compiler might do in the text of each shader. It runs where the back end does. */

import { Context } from '../../../src/backends/gpujs/context.ts';
import { Device } from '../../../src/backends/webgpu/device.ts';
import { compile, importance, sample, smc, study } from '../../../src/index.ts';

const LOOP = /for \(; (r\d+) < (\w+); \1\+\+\) \{/g;

/** Each applies to WGSL and to GLSL. */
export const MISCOMPILATIONS = {
  'loops that end one iteration early': (code) => code.replace(LOOP, 'for (; $1 < $2 - 1; $1++) {'),
  'loops that end one iteration late': (code) => code.replace(LOOP, 'for (; $1 <= $2; $1++) {'),
  'loops that are cut after 20 iterations': (code) => code.replace(LOOP, '$& if ($1 == 20) { break; }'),
  // The counters of these two end where they should, so only the CPU can tell.
  'loops that skip their last iteration': (code) => code.replace(LOOP, '$& if ($1 == $2 - 1) { continue; }'),
  'rejection loops that take their first try': (code) =>
    code.replace(/if \(r\d+\)( \{ r\d+ = \w+; break; \})/g, 'if (true)$1'),
  'swapped operands in the generator': (code) => code.replace(/(r\d+) << 26u/g, '26u << ($1 & 31u)'),
  'a wrong branch': (code) => code.replace(/if \((!?\(*[rs]\d+.*)\) \{\n/g, 'if (!($1)) {\n'),
  'a wrong constant in generated quantities': (code) => code.replaceAll('1.2345', '1.2456'),
  'a sum over lanes that leaves half out': (code) => code.replace('WORKGROUP_SIZE / 2u', 'WORKGROUP_SIZE / 4u'),
};

/** How each back end hands its text to the driver, and how to make it forget what it has compiled. */
const DRIVERS = {
  async webgpu() {
    const device = await Device.acquire();
    const forget = () => {
      device.fault('a test is done with it');
      device.release();
    };
    const rewrite = (change, [{ code }]) => [{ code: change(code) }];
    return { prototype: Object.getPrototypeOf(device.gpu), method: 'createShaderModule', rewrite, forget };
  },
  async gpujs() {
    const { gl } = await Context.acquire();
    const forget = () => gl.getExtension('WEBGL_lose_context').loseContext();
    const rewrite = (change, [shader, code]) => [shader, change(code)];
    return { prototype: WebGL2RenderingContext.prototype, method: 'shaderSource', rewrite, forget };
  },
};

/** Also says how many shaders were changed, since a fault that was never planted cannot be caught. */
export async function runMiscompiled(fault, verb, source, options) {
  const { prototype, method, rewrite, forget } = await DRIVERS[options.backend]();
  const original = prototype[method];
  let planted = 0;
  const change = (code) => {
    const changed = MISCOMPILATIONS[fault](code);
    if (changed !== code) planted++;
    return changed;
  };
  forget();
  prototype[method] = function (...args) {
    return original.apply(this, rewrite(change, args));
  };
  try {
    const { backend, warnings } = (await { importance, sample, smc, study }[verb](compile(source), options)).toJSON();
    return { planted, backend, warnings };
  } finally {
    prototype[method] = original;
    (await DRIVERS[options.backend]()).forget();
  }
}
