/** Runs a verb, and collects all the code that is handed to a compiler meanwhile. It works in Node and in a page. */

import { run } from './verbs.ts';

const asText = (value) => {
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return new TextDecoder('latin1').decode(value);
  return typeof value === 'string' ? value : (value?.code ?? '');
};

export async function runWatched(source, options) {
  const compilers = [
    [globalThis, 'eval'],
    [globalThis, 'Function'],
    [WebAssembly, 'compile'],
    [WebAssembly, 'instantiate'],
    [WebAssembly, 'Module'],
    [globalThis.GPUDevice?.prototype, 'createShaderModule'],
    [globalThis.WebGL2RenderingContext?.prototype, 'shaderSource'],
  ].flatMap(([owner, name]) => (owner ? [{ owner, name, original: owner[name] }] : []));
  let code = '';
  const noting = (how) => (target, first, second) => {
    code += (how === 'apply' ? second : first).map(asText).join('\n');
    return how === 'apply' ? Reflect.apply(target, first, second) : Reflect.construct(target, first);
  };
  for (const { owner, name, original } of compilers) {
    owner[name] = new Proxy(original, { apply: noting('apply'), construct: noting('construct') });
  }
  try {
    const fit = await run('importance', source, { ...options, threads: 1 });
    return { fit, code, evaluated: globalThis.evaluated };
  } finally {
    for (const { owner, name, original } of compilers) owner[name] = original;
  }
}
