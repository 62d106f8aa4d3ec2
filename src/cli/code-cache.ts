/**
 * Keeps V8's bytecode for the command's chunks, as Python does for its modules: compiling them is a quarter of a small
 * run. It stays in their own folder, so that only someone who could change the code can change its cache.
 */

// An `import` of a built-in reads all its lazy properties, which loads as much again.
const fs = process.getBuiltinModule('node:fs');
const { basename, dirname, join } = process.getBuiltinModule('node:path');
const v8 = process.getBuiltinModule('node:v8');
const { Script } = process.getBuiltinModule('node:vm');
const { crc32 } = process.getBuiltinModule('node:zlib');

const CHECKSUM_BYTES = 4;

/** The tag stands for V8's version and flags, so runtimes that share an installation have a cache each. */
const cacheOf = (file: string): string =>
  join(dirname(file), 'cache', `${basename(file)}.${v8.cachedDataVersionTag()}`);

/** V8 itself checks only the length of the source, and trusts the bytecode. */
const checksumOf = (source: Buffer, bytecode: Buffer): Buffer =>
  Buffer.from(Uint32Array.of(crc32(bytecode, crc32(source))).buffer);

function readCache(file: string, source: Buffer): Buffer | undefined {
  try {
    const cache = fs.readFileSync(cacheOf(file));
    const bytecode = cache.subarray(0, -CHECKSUM_BYTES);
    return cache.subarray(-CHECKSUM_BYTES).equals(checksumOf(source, bytecode)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** Of every function, where V8 would compile only those that have been called. */
function bytecodeOf(source: Buffer, filename: string): Buffer {
  v8.setFlagsFromString('--no-lazy');
  let script: InstanceType<typeof Script>;
  try {
    script = new Script(source.toString(), { filename });
  } finally {
    v8.setFlagsFromString('--lazy');
  }
  return script.createCachedData();
}

/** A start that meets a half-written cache finds its checksum wrong. */
export function writeCache(file: string): void {
  const cache = cacheOf(file);
  fs.mkdirSync(dirname(cache), { recursive: true });
  // Opened first, so that nothing is compiled for a folder that is read-only.
  const descriptor = fs.openSync(cache, 'w');
  const source = fs.readFileSync(file);
  const bytecode = bytecodeOf(source, basename(file));
  fs.writeFileSync(descriptor, Buffer.concat([bytecode, checksumOf(source, bytecode)]));
  fs.closeSync(descriptor);
}

const uncached: string[] = [];

/** Gives the value of a script. */
export function runScript(file: string): unknown {
  const source = fs.readFileSync(file);
  const cachedData = readCache(file, source);
  if (!cachedData) uncached.push(file);
  return new Script(source.toString(), { filename: file, cachedData }).runInThisContext();
}

/** For the scripts that ran without a sound one. */
export function writeMissingCaches(): void {
  try {
    for (const file of uncached) writeCache(file);
  } catch {
    // The next start is then as slow as this one.
  }
}
