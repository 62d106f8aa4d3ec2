/** The folder of a study: its shards, their checkpoints, and its tables. */

import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Study, StudyFile, StudyStorage } from '../../host/study/index.ts';
import type { Shard } from '../../host/study/records.ts';
import { shardName } from '../../host/study/shard-file.ts';
import { decodeText } from '../decode.ts';
import { studyLatex, studyMarkdown } from '../study-table.ts';
import { datasetsCsv, studyCsv } from '../write-study.ts';
import { alreadyExists, onFile, prepareFolder, readBytes, type WriteOptions, writeAtomically } from './files.ts';
import { prepareOutput } from './output.ts';

/** Copies that were renamed are read too, so that they are refused rather than overlooked. */
const STUDY_FILE = /^shard-.*\.json$/;

async function namesIn(folder: string, prefix: string): Promise<string[]> {
  const names = await onFile('read', folder, () => readdir(folder));
  const ours = names.filter((name) => STUDY_FILE.test(name) && name.startsWith(prefix));
  return ours.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
}

export async function readStudyFiles(folder: string, prefix = ''): Promise<StudyFile[]> {
  const files: StudyFile[] = [];
  for (const name of await namesIn(folder, prefix)) {
    const path = join(folder, name);
    files.push({ name: path, text: decodeText(await readBytes(path), path) });
  }
  return files;
}

/** A shard touches only its own files, so any number of shards may share the folder. */
export async function openStorage(folder: string, shard: Shard, { overwrite }: WriteOptions): Promise<StudyStorage> {
  const own = `${shardName(shard)}.`;
  const remove = async (prefix: string): Promise<void> => {
    for (const name of await namesIn(folder, prefix)) {
      await onFile('write', folder, () => rm(join(folder, name), { force: true }));
    }
  };
  await prepareFolder(folder);
  if (overwrite) await remove(own);
  const files = await readStudyFiles(folder, own);
  // Tables that lie beside this study's own records are its own. Any others are not to be replaced unasked.
  await prepareOutput(folder, { overwrite: overwrite || files.length > 0 || shard.count > 1 });
  return {
    files,
    async save({ name, text }) {
      await writeAtomically(join(folder, name), text, { overwrite: true });
      if (name === `${own}json`) await remove(`${own}checkpoint-`);
    },
  };
}

/** `summary.json` comes last, so a folder that has it is complete. */
export async function writeStudy(study: Study, folder: string, options: WriteOptions): Promise<void> {
  await prepareOutput(folder, options);
  await writeAtomically(join(folder, 'datasets.csv'), datasetsCsv(study), options);
  await writeAtomically(join(folder, 'summary.csv'), studyCsv(study), options);
  await writeAtomically(join(folder, 'summary.md'), studyMarkdown(study), options);
  await writeAtomically(join(folder, 'summary.tex'), studyLatex(study), options);
  await writeAtomically(join(folder, 'summary.json'), `${JSON.stringify(study, null, 2)}\n`, options);
}

/** Checks before the run that plots can be written into a folder, and that none there would be replaced unasked. */
export async function preparePlots(folder: string, { overwrite }: WriteOptions): Promise<void> {
  const plot = (await prepareFolder(folder)).find((name) => name.endsWith('.svg'));
  if (plot && !overwrite) throw alreadyExists(join(folder, plot));
}
