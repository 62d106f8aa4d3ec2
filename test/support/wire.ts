/** Carries a call and its outcome between Node and a page as text, keeping typed arrays, Maps, NaN and errors. */

import { TearlessError } from '../../src/errors.ts';

const TYPED_ARRAYS = { Float64Array, Float32Array, Int32Array, Uint32Array, Uint8Array };

export function encode(message: unknown): string {
  return JSON.stringify(message, (_, value) => {
    if (typeof value === 'number' && !Number.isFinite(value)) return { wire: 'number', value: String(value) };
    if (ArrayBuffer.isView(value)) return { wire: value.constructor.name, value: Array.from(value as Uint8Array) };
    if (value instanceof Map) return { wire: 'Map', value: [...value] };
    if (!(value instanceof Error)) return value;
    return { wire: 'Error', value: { ...value, name: value.name, message: value.message, stack: value.stack } };
  });
}

export function decode(text: string) {
  return JSON.parse(text, (_, tagged) => {
    const { wire, value } = tagged ?? {};
    if (wire === undefined) return tagged;
    if (wire === 'number') return Number(value);
    if (wire === 'Map') return new Map(value);
    if (wire !== 'Error') return new TYPED_ARRAYS[wire as keyof typeof TYPED_ARRAYS](value);
    return Object.assign(value.name === 'TearlessError' ? new TearlessError(value.code, '') : new Error(), value);
  });
}

/** Runs in the page or its worker. */
export async function answer(request: string): Promise<string> {
  const { module, name, args } = decode(request);
  try {
    const exported = await import(/* @vite-ignore */ `/${module}`);
    return encode({ result: await exported[name](...args) });
  } catch (error) {
    return encode({ error });
  }
}

export function answerInWorker(request: string): Promise<string> {
  const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });
  worker.postMessage(request);
  return new Promise<string>((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = ({ message }) => reject(new Error(message ?? 'the worker did not load'));
  }).finally(() => worker.terminate());
}
