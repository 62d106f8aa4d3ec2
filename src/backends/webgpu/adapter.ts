/** Finds a WebGPU adapter: the platform's own, or in Node the one of the optional package `webgpu`. */

import { TearlessError } from '../../errors.ts';
import { namesSoftware } from '../software.ts';
import { dozeUntil } from './doze.ts';

/** Dawn shuts down when this object is collected, so it is held for as long as the process lives. */
let dawn: Promise<GPU> | undefined;

async function loadDawn(): Promise<GPU> {
  const { createRequire } = process.getBuiltinModule('node:module');
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  try {
    // A path that is known only at run time keeps bundlers from following the import.
    const path = pathToFileURL(createRequire(import.meta.url).resolve('webgpu')).href;
    const { create }: typeof import('webgpu') = await import(/* @vite-ignore */ /* webpackIgnore: true */ path);
    return create([]);
  } catch (cause) {
    dawn = undefined;
    const problem =
      (cause as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND'
        ? 'which is not installed: run `npm install webgpu`'
        : `which did not load: ${(cause as Error).message}`;
    throw new TearlessError('backend', `WebGPU in Node needs the package "webgpu", ${problem}`, { cause });
  }
}

function findGpu(): GPU | Promise<GPU> {
  if (globalThis.navigator?.gpu) return navigator.gpu;
  if (typeof globalThis.process?.getBuiltinModule !== 'function') {
    const reason = globalThis.isSecureContext ? 'this browser lacks it' : 'it needs a page from https: or localhost';
    throw new TearlessError('backend', `WebGPU is not available: ${reason}`);
  }
  dawn ??= loadDawn();
  return dawn;
}

/** An adapter gives one device, so each call asks for a new one. */
export async function requestAdapter(): Promise<GPUAdapter> {
  const gpu = await findGpu();
  for (const featureLevel of [undefined, 'compatibility']) {
    const adapter = await gpu.requestAdapter({ featureLevel, powerPreference: 'high-performance' });
    if (adapter) return adapter;
  }
  throw new TearlessError('backend', 'WebGPU found no adapter: there is no GPU, or its driver is missing or blocked');
}

/** Waits for the GPU in the way that suits the implementation. */
export function waitFor<Result>(wait: Promise<Result>): Promise<Result> {
  return dawn ? dozeUntil(wait) : wait;
}

export function nameOf({ info }: GPUAdapter): string {
  return info.description || `${info.vendor} ${info.architecture}`.trim() || 'an unnamed adapter';
}

export function isSoftware({ info }: GPUAdapter): boolean {
  // The flag covers only the browser's own fallback, not a system driver that is software.
  return info.isFallbackAdapter || namesSoftware(`${info.vendor} ${info.architecture} ${info.description}`);
}
