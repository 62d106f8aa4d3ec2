/**
 * V8's bytecode for the command's main chunk, saved by the build: parsing that takes a sixth of a short run. The chunk
 * is CommonJS, since Node 20 has no way to give bytecode to an ES module.
 */

import { basename } from 'node:path';
import type { Script } from 'node:vm';

// An `import` of these would also load all that they export lazily.
const { existsSync, readFileSync, writeFileSync } = process.getBuiltinModule('node:fs');
const { createRequire, Module } = process.getBuiltinModule('node:module');
const vm = process.getBuiltinModule('node:vm');

const bytecodePathOf = (path: string): string => `${path}.${process.versions.v8}.bin`;

/** V8 parses the text where there is no bytecode for its release, or it refuses what there is. */
export function scriptOf(path: string): Script {
  const cachedData = existsSync(bytecodePathOf(path)) ? readFileSync(bytecodePathOf(path)) : undefined;
  return new vm.Script(Module.wrap(readFileSync(path, 'utf8')), { filename: basename(path), cachedData });
}

/** The chunk must hold no `import()`, which such a script cannot run. */
export function saveBytecode(path: string): void {
  const { setFlagsFromString } = process.getBuiltinModule('node:v8');
  // Left to itself, V8 compiles a function only when it is called.
  setFlagsFromString('--no-lazy');
  const script = scriptOf(path);
  setFlagsFromString('--lazy');
  writeFileSync(bytecodePathOf(path), script.createCachedData());
}

export function runChunk(path: string): void {
  const [require, module] = [createRequire(path), new Module(path)];
  // The other chunks require this one, and must not get a second copy.
  require.cache[path] = module;
  scriptOf(path).runInThisContext()(module.exports, require, module, path);
  module.loaded = true;
}
