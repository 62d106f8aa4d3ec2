/** The flag `--report`. What draws the report is loaded only when one is asked for. */

import { existsSync } from 'node:fs';
import { access, constants, mkdir, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { TearlessError } from '../errors.ts';
import { alreadyExists, onFile, writeAtomically } from '../io/node/index.ts';
import type { OutputFlags } from './flags.ts';

type Reports = typeof import('./report.ts');

/** Loads code that draws. A chunk of the command cannot wait for an ES module, so the packages that it needs go first. */
export async function withPlots<Code>(load: () => Promise<Code>): Promise<Code> {
  await Promise.all([import('@observablehq/plot'), import('linkedom')]);
  return load();
}

/** Checks before the run that the file can be written, so that no run is wasted. It gives what writes it afterwards. */
export async function prepareReport({
  report: path,
  overwrite,
}: OutputFlags): Promise<(render: (reports: Reports) => string | Promise<string>) => Promise<void>> {
  if (path === undefined) return async () => {};
  // Otherwise `--report model.stan --overwrite`, with the report's own name left out, would destroy the model.
  if (!/\.html?$/i.test(path)) {
    throw new TearlessError('option', `--report takes the name of an .html file, but was given '${path}'.`);
  }
  await onFile('write', path, async () => {
    await mkdir(dirname(path), { recursive: true });
    await access(dirname(path), constants.W_OK);
    if (!existsSync(path)) return;
    if ((await stat(path)).isDirectory()) throw new TearlessError('file', `Cannot write ${path}: it is a folder.`);
    if (!overwrite) throw alreadyExists(path);
  });
  return async (render) =>
    writeAtomically(path, await render(await withPlots(() => import('./report.ts'))), { overwrite });
}
