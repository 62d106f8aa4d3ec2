/** A program with its compiled modules: one for each size of block that it has been run with. */

import type { Program } from '../../ir/index.ts';
import { BackendLimit, type Executable } from '../backend.ts';
import { generate, type KernelCode } from './generate.ts';

export interface CompiledKernel extends KernelCode {
  readonly module: WebAssembly.Module;
}

/** The largest function that WebAssembly's JavaScript interface lets an engine accept. */
const MAX_CODE_BYTES = 7_654_321;
const MAX_CACHED_MODULES = 64;
const MAX_CACHED_BYTES = 2 ** 23;

/** Least recently used first. A module that is used again keeps the optimised code that it earned. */
const cache: { readonly bytes: Uint8Array; readonly module: WebAssembly.Module }[] = [];

function compileOnce(bytes: Uint8Array<ArrayBuffer>): WebAssembly.Module {
  const found = cache.findIndex(
    (entry) => entry.bytes.length === bytes.length && entry.bytes.every((byte, index) => byte === bytes[index]),
  );
  const entry = found < 0 ? { bytes, module: new WebAssembly.Module(bytes) } : cache.splice(found, 1)[0];
  cache.push(entry);
  const cachedBytes = (): number => cache.reduce((sum, each) => sum + each.bytes.length, 0);
  while (cache.length > MAX_CACHED_MODULES || cachedBytes() > MAX_CACHED_BYTES) cache.shift();
  return entry.module;
}

export class CpuExecutable implements Executable {
  private readonly kernels = new Map<number, CompiledKernel>();

  constructor(readonly program: Program) {}

  kernelFor(blockLanes: number): CompiledKernel {
    let kernel = this.kernels.get(blockLanes);
    if (!kernel) {
      const code = generate(this.program, blockLanes);
      if (code.bytes.length > MAX_CODE_BYTES) {
        throw new BackendLimit(`the kernel ${this.program.name} is larger than WebAssembly allows a function to be`);
      }
      kernel = { ...code, module: compileOnce(code.bytes) };
      this.kernels.set(blockLanes, kernel);
    }
    return kernel;
  }
}
