/** Writes a fit into a folder. */

import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { TearlessError } from '../../errors.ts';
import { contentsOf, type Fit } from '../../host/fit/index.ts';
import { prepareLogDensity } from '../../host/log-density.ts';
import { saveFit } from '../saved/index.ts';
import { looCsv, stanCsv, summaryCsv, tidyCsv } from '../write-draws.ts';
import { alreadyExists, onFile, prepareFolder, type WriteOptions, writeAtomically } from './files.ts';

interface OutputOptions extends WriteOptions {
  /** One tidy CSV, which is the default, or a Stan CSV for each chain. */
  readonly format?: 'tidy' | 'stan';
  readonly modelName?: string;
}

export const FIT_FILE = 'fit.zarr.zip';
const OUR_FILES = /^(?:fit\.zarr\.zip|summary\.json|(?:summary|draws|loo)\.csv|chain-\d+\.csv)$/;

/** Makes the folder and gives the earlier results in it. Call it before a run too, so that none is wasted. */
export async function prepareOutput(
  folder: string,
  { overwrite = false, keepsFit = false }: WriteOptions & { readonly keepsFit?: boolean } = {},
): Promise<string[]> {
  const names = (await prepareFolder(folder)).filter((name) => OUR_FILES.test(name));
  if (keepsFit && names.includes(FIT_FILE)) {
    throw new TearlessError(
      'file',
      `${folder} holds a fit, which a prediction must not replace. Choose another folder.`,
    );
  }
  const earlier = names.map((name) => join(folder, name));
  if (earlier.length > 0 && !overwrite) throw alreadyExists(earlier[0]);
  return earlier;
}

function drawFiles(fit: Fit, { format, modelName }: OutputOptions): [string, Iterable<string>][] {
  if (fit.drawCount === 0) return [];
  if (format !== 'stan') return [['draws.csv', tidyCsv(fit)]];
  return Array.from({ length: fit.chains }, (_, order) => [
    `chain-${String(order + 1).padStart(String(fit.chains).length, '0')}.csv`,
    stanCsv(fit, order + 1, modelName),
  ]);
}

/** Gives the paths written. `summary.json` comes last, so a folder that has it is complete. */
export async function writeFit(fit: Fit, folder: string, options: OutputOptions = {}): Promise<string[]> {
  const earlier = await prepareOutput(folder, options);
  const files = new Map<string, Iterable<string> | AsyncIterable<Uint8Array>>();
  await prepareLogDensity(fit);
  if (contentsOf(fit).input.origin) files.set(FIT_FILE, await saveFit(fit));
  for (const [name, content] of drawFiles(fit, options)) files.set(name, content);
  if (fit.loo) files.set('loo.csv', looCsv(fit.loo));
  files.set('summary.csv', summaryCsv(fit)).set('summary.json', [`${JSON.stringify(fit, null, 2)}\n`]);
  const paths = [...files.keys()].map((name) => join(folder, name));
  // Chains left from a larger run would be read as part of this one.
  const replaced = new Set(paths.slice(0, -1));
  for (const path of earlier) if (!replaced.has(path)) await onFile('write', path, () => rm(path));
  for (const [name, content] of files) await writeAtomically(join(folder, name), content, options);
  return paths;
}
