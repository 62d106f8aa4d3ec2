/** Reads data and draws from files. */

import { createReadStream, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { TearlessError } from '../../errors.ts';
import type { DataInput } from '../../host/data/index.ts';
import type { Fit } from '../../host/fit/index.ts';
import { encodingOf } from '../decode.ts';
import { DrawsFile } from '../draws-file.ts';
import { type ReadDataOptions, readData } from '../read-data.ts';
import { fitOfFiles } from '../read-draws.ts';
import { loadFit } from '../saved/index.ts';
import { onFile, readBytes } from './files.ts';
import { FIT_FILE } from './output.ts';

export async function readDataFile(path: string, options?: ReadDataOptions): Promise<DataInput> {
  return readData(await readBytes(path), path, options);
}

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

export const isSavedFit = (path: string): boolean => isFolder(path) || /\.zip$/i.test(path);

/** From a folder of results, or from the file itself. */
export async function readFit(path: string): Promise<Fit> {
  const file = isFolder(path) ? join(path, FIT_FILE) : path;
  if (file !== path && !existsSync(file)) {
    throw new TearlessError('file', `${path} has no ${FIT_FILE}. A verb such as sample writes one with --output.`);
  }
  return loadFit(await readBytes(file), file);
}

/** Streams the file, since draws can outgrow the longest string. */
async function readDrawsFile(path: string): Promise<DrawsFile> {
  const file = new DrawsFile(path);
  let decoder: TextDecoder | undefined;
  let rest = '';
  for await (const bytes of createReadStream(path, { highWaterMark: 1 << 20 })) {
    decoder ??= new TextDecoder(encodingOf(bytes, path));
    // A return at the very end waits, in case its line feed is in the next chunk.
    const lines = (rest + decoder.decode(bytes, { stream: true })).split(/\r?\n|\r(?!$)/);
    rest = lines.pop() ?? '';
    for (const line of lines) file.addLine(line);
  }
  file.addLine(rest);
  return file;
}

/** Tidy CSV or CmdStan CSV files, as one fit. The chains of different files are different chains. */
export async function readDrawFiles(paths: readonly string[]): Promise<Fit> {
  const files: DrawsFile[] = [];
  for (const path of paths) files.push(await onFile('read', path, () => readDrawsFile(path)));
  return fitOfFiles(files);
}
