/** What `study` and `merge` do with their flags. */

import { basename } from 'node:path';
import { TearlessError } from '../errors.ts';
import type { DataInput, DataRecord } from '../host/data/index.ts';
import { merge, type Study, study } from '../host/study/index.ts';
import type { Shard } from '../host/study/records.ts';
import { readDataFile } from '../io/node/index.ts';
import { openStorage, readStudyFiles, writeStudy } from '../io/node/study-folder.ts';
import { studyCsv } from '../io/write-study.ts';
import { type DataFlags, type OutputFlags, type PlanFlags, withUpdates } from './flags.ts';
import { parseSetting, readJsonFile, readModel, withData } from './inputs.ts';
import { prepareReport } from './report-file.ts';
import { studyText } from './study-text.ts';
import { watched } from './terminal.ts';
import { print } from './text.ts';

export interface ReportFlags extends OutputFlags {
  readonly csv?: boolean;
}

export interface StudyFlags extends DataFlags, PlanFlags, ReportFlags {
  readonly truth?: string;
  readonly simulate?: readonly string[];
  readonly generator?: string;
  readonly datasets?: number;
  readonly datasetFiles?: readonly string[];
  readonly grid?: readonly string[];
  readonly shard?: Shard;
}

/** The values are JSON, but words need no quotes. */
function parseAxis(text: string): [string, unknown[]] {
  const [, name, list] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!name) throw new TearlessError('option', `--grid takes name=values, such as N=50,250, but was given '${text}'.`);
  const values = list.split(',').map((word) => word.trim());
  if (values.every((word) => /^[a-z]+$/i.test(word))) return [name.trim(), values];
  const [trimmed, parsed] = parseSetting('--grid', `${name}=[${list}]`);
  return [trimmed, [parsed].flat()];
}

/** A file holds one data set, or is JSON with a list of them. */
async function readDatasets(paths: readonly string[], { decimal }: DataFlags): Promise<DataInput[]> {
  const datasets: DataInput[][] = [];
  for (const path of paths) {
    const list = /\.(?:json|jsonl|ndjson)$/i.test(path) ? await readJsonFile(path) : undefined;
    const holdsArrays = (item: unknown): boolean => Object.values(item ?? {}).some(Array.isArray);
    const isList = Array.isArray(list) && (paths.length === 1 || list.some(holdsArrays));
    datasets.push(isList ? list : [await readDataFile(path, { decimal })]);
  }
  return datasets.flat();
}

function printStudy(result: Study, { json, csv }: ReportFlags): void {
  print(result, json, () => (csv ? [...studyCsv(result)].join('').trimEnd() : studyText(result)));
}

export async function runStudy(path: string, allFlags: StudyFlags): Promise<void> {
  const { output, report, overwrite, json, csv, truth, simulate, generator, datasetFiles, grid, ...flags } = allFlags;
  const { shard = { index: 1, count: 1 } } = flags;
  if (shard.count > 1 && !output) throw new TearlessError('option', '--shard needs --output, a folder for the shards.');
  if (shard.count > 1 && report) throw new TearlessError('option', 'A shard has no report. Give --report to merge.');
  if (datasetFiles && flags.datasets !== undefined) {
    throw new TearlessError('option', 'Give either --datasets or --dataset-files, not both.');
  }
  const model = await readModel(path);
  const maker = generator ? await readModel(generator) : undefined;
  const writeReport = await prepareReport({ report, overwrite });
  const options = {
    ...withUpdates(await withData(flags, maker ? [model, maker] : [model])),
    truth: truth === undefined || truth === 'prior' ? truth : ((await readJsonFile(truth)) as DataRecord),
    simulate: simulate?.flatMap((names) => names.split(',').map((name) => name.trim())),
    generator: maker,
    datasets: datasetFiles ? await readDatasets(datasetFiles, flags) : flags.datasets,
    grid: grid && Object.fromEntries(grid.map(parseAxis)),
    storage: output ? await openStorage(output, shard, { overwrite }) : undefined,
  } as const;
  const result = await watched(async (watch) => {
    try {
      return await study(model, { ...options, ...watch });
    } catch (error) {
      if (watch.signal.aborted && output) console.error(`\nThe same command resumes from what is in ${output}.`);
      throw error;
    }
  });
  if (output && shard.count === 1) await writeStudy(result, output, { overwrite: true });
  printStudy(result, { json, csv });
  await writeReport(({ studyReport }) =>
    studyReport(result, { title: `${basename(path)}: study`, source: model.source }),
  );
}

export async function runMerge(folder: string, flags: ReportFlags): Promise<void> {
  const files = await readStudyFiles(folder);
  if (files.length === 0) throw new TearlessError('file', `${folder} has no shards. They come from study --output.`);
  const writeReport = await prepareReport(flags);
  const result = await merge(files);
  if (flags.output) await writeStudy(result, flags.output, flags);
  printStudy(result, flags);
  await writeReport(({ studyReport }) => studyReport(result, { title: `${basename(folder)}: study` }));
}
