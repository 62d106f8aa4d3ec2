#!/usr/bin/env node
/**
 * The executable. The rest of the command is built into CommonJS chunks by `scripts/command-chunks.ts`, and they are
 * loaded here, since Node 20 has no way to give cached bytecode to an ES module.
 */

import { runScript, writeMissingCaches } from './code-cache.ts';
import { withDefaultFlags } from './optimiser.ts';

type Chunk = (exports: object, require: (id: string) => unknown, load: typeof importPackage, file: string) => void;

const { fileURLToPath } = process.getBuiltinModule('node:url');

const modules = new Map<string, unknown>();

async function importPackage(id: string): Promise<unknown> {
  modules.set(id, await import(/* @vite-ignore */ id));
  return modules.get(id);
}

/** Gives a chunk, a built-in, or a package that has been imported. */
function requireModule(id: string): unknown {
  if (id.startsWith('.') && !modules.has(id)) {
    const [exports, file] = [{}, fileURLToPath(new URL(`command/${id}`, import.meta.url))];
    modules.set(id, exports);
    withDefaultFlags(() => (runScript(file) as Chunk)(exports, requireModule, importPackage, file));
  }
  const found = modules.get(id) ?? process.getBuiltinModule(id);
  if (!found) throw new Error(`${id} must be imported before a chunk that needs it is loaded`);
  return found;
}

process.once('exit', () => withDefaultFlags(writeMissingCaches));
(requireModule('./main.js') as typeof import('./main.ts')).main();
