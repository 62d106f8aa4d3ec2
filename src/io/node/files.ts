/** Reads and writes files, with errors in plain words. */

import { existsSync, readFileSync } from 'node:fs';
import { access, constants, link, mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { TearlessError } from '../../errors.ts';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  EEXIST: 'a file is in the way',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
  EBUSY: 'another program has it open',
};

/** Runs an action on a file, and turns the system's errors into ours. */
export async function onFile<Result>(
  verb: 'read' | 'write',
  path: string,
  action: () => Promise<Result>,
): Promise<Result> {
  try {
    return await action();
  } catch (cause) {
    if (cause instanceof TearlessError || !(cause instanceof Error && 'code' in cause)) throw cause;
    throw new TearlessError('file', `Cannot ${verb} ${path}: ${REASONS[String(cause.code)] ?? cause.message}.`, {
      cause,
    });
  }
}

/** In one go: the command has nothing else to do, and each of the four steps of a `readFile` waits for a thread. */
export function readBytes(path: string): Promise<Uint8Array> {
  return onFile('read', path, async () => readFileSync(path));
}

/** Makes a folder, checks that it can be written to, and gives the names in it. */
export function prepareFolder(folder: string): Promise<string[]> {
  return onFile('write', folder, async () => {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
    return readdir(folder);
  });
}

export function alreadyExists(path: string): TearlessError {
  return new TearlessError('file', `${path} already exists. Choose another place, or replace it with --overwrite.`);
}

export interface WriteOptions {
  readonly overwrite?: boolean;
}

/** A hard link fails if its name is taken, with no gap between looking and writing. */
async function publishOnce(temporary: string, path: string): Promise<void> {
  try {
    await link(temporary, path);
  } catch {
    if (existsSync(path)) throw alreadyExists(path);
    // Some file systems have no hard links.
    await rename(temporary, path);
  }
}

/** The file appears whole or not at all. */
export function writeAtomically(
  path: string,
  content: string | Uint8Array | Iterable<string> | AsyncIterable<Uint8Array>,
  { overwrite = false }: WriteOptions = {},
): Promise<void> {
  const temporary = join(dirname(path), `.${basename(path)}.${crypto.randomUUID()}.tmp`);
  return onFile('write', path, async () => {
    const file = await open(temporary, 'wx');
    try {
      await writeFile(file, content)
        .then(() => file.datasync())
        .finally(() => file.close());
      await (overwrite ? rename(temporary, path) : publishOnce(temporary, path));
    } finally {
      await rm(temporary, { force: true });
    }
  });
}
