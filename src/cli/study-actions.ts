/** What `study` and `merge` do with their flags. */

import { basename, join } from 'node:path';
import { TearlessError } from '../errors.ts';
import type { DataInput, DataRecord } from '../host/data/index.ts';
import { programsOf } from '../host/study/grid.ts';
import { merge, type Study, study } from '../host/study/index.ts';
import type { Shard } from '../host/study/records.ts';
import { readDataFile, writeAtomically } from '../io/node/index.ts';
import { openStorage, preparePlots, readStudyFiles, writeStudy } from '../io/node/study-folder.ts';
import { studyLatex, studyMarkdown } from '../io/study-table.ts';
import { studyCsv } from '../io/write-study.ts';
import type { Model } from '../language/model.ts';
import { type DataFlags, type OutputFlags, type PlanFlags, withUpdates } from './flags.ts';
import { labelsOf, parseSetting, readJsonFile, readModel, withData } from './inputs.ts';
import type { Subject } from './report.ts';
import { prepareReport, withPlots } from './report-file.ts';
import { studyText } from './study-text.ts';
import { watched } from './terminal.ts';
import { print } from './text.ts';

export interface ReportFlags extends OutputFlags {
  readonly csv?: boolean;
  readonly markdown?: boolean;
  readonly latex?: boolean;
  readonly plots?: string;
}

export interface StudyFlags extends DataFlags, PlanFlags, ReportFlags {
  readonly truth?: string;
  readonly simulate?: readonly string[];
  readonly generator?: string;
  readonly datasets?: number;
  readonly datasetFiles?: readonly string[];
  readonly grid?: readonly string[];
  readonly shard?: Shard;
  readonly threads?: number;
}

/** The values are JSON, but words and the files of models need no quotes. */
function parseAxis(text: string): [string, unknown[]] {
  const [, spaced, list] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (!spaced)
    throw new TearlessError('option', `--grid takes name=values, such as N=50,250, but was given '${text}'.`);
  const [name, values] = [spaced.replace(/\s/g, ''), list.split(',').map((word) => word.trim())];
  if (name === 'model' || values.every((word) => /^[a-z]+$/i.test(word))) return [name, values];
  return [name, [parseSetting('--grid', `${name}=[${list}]`)[1]].flat()];
}

function parseGrid(texts: readonly string[]): Record<string, unknown[]> {
  const axes = texts.map(parseAxis);
  const [twice] = axes.find(([name], at) => axes.findIndex(([other]) => other === name) < at) ?? [];
  if (twice) throw new TearlessError('option', `--grid names '${twice}' twice. List its values once, with commas.`);
  return Object.fromEntries(axes);
}

async function readModels(paths: readonly string[]): Promise<Record<string, Model>> {
  const labels = labelsOf(paths, (path) => basename(path, '.stan'));
  return Object.fromEntries(await Promise.all(paths.map(async (path, at) => [labels[at], await readModel(path)])));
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

const FORMATS = {
  csv: (result: Study): string => [...studyCsv(result)].join(''),
  markdown: studyMarkdown,
  latex: studyLatex,
} as const;

/** Checks before the run that the results can be given as the flags ask. It returns what gives them afterwards. */
async function prepareResults(flags: ReportFlags): Promise<(result: Study, subject: Subject) => Promise<void>> {
  const { json, plots, overwrite } = flags;
  const [format, second] = (['csv', 'markdown', 'latex'] as const).filter((name) => flags[name]);
  if (second)
    throw new TearlessError('option', `Give either --${format} or --${second}. --output writes every format.`);
  const writeReport = await prepareReport(flags);
  if (plots) await preparePlots(plots, { overwrite });
  const pictures = (): Promise<typeof import('./study-report.ts')> => withPlots(() => import('./study-report.ts'));
  return async (result, subject) => {
    print(result, json, () => (format ? FORMATS[format](result).trimEnd() : studyText(result)));
    await writeReport(async () => (await pictures()).studyReport(result, subject));
    if (!plots) return;
    for (const [name, text] of (await pictures()).studyPlots(result)) {
      await writeAtomically(join(plots, name), text, { overwrite });
    }
  };
}

export async function runStudy(path: string, allFlags: StudyFlags): Promise<void> {
  const { output, report, plots, overwrite, json, csv, markdown, latex, ...design } = allFlags;
  const { truth, simulate, generator, datasetFiles, grid = [], ...flags } = design;
  const { shard = { index: 1, count: 1 } } = flags;
  if (shard.count > 1 && !output) throw new TearlessError('option', '--shard needs --output, a folder for the shards.');
  if (shard.count > 1 && (report || plots)) {
    throw new TearlessError('option', 'A shard has no report or plots. Give --report and --plots to merge.');
  }
  if (datasetFiles && flags.datasets !== undefined) {
    throw new TearlessError('option', 'Give either --datasets or --dataset-files, not both.');
  }
  const model = await readModel(path);
  const maker = generator ? await readModel(generator) : undefined;
  const { model: paths, ...axes } = parseGrid(grid);
  const models = paths && (await readModels(paths as string[]));
  const giveResults = await prepareResults(allFlags);
  const options = {
    ...withUpdates(await withData(flags, programsOf(model, { generator: maker, models }))),
    truth: truth === undefined || truth === 'prior' ? truth : ((await readJsonFile(truth)) as DataRecord),
    simulate: simulate?.flatMap((names) => names.split(',').map((name) => name.trim())),
    generator: maker,
    datasets: datasetFiles ? await readDatasets(datasetFiles, flags) : flags.datasets,
    grid: grid.length > 0 ? axes : undefined,
    models,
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
  await giveResults(result, { title: `${basename(path)}: study`, source: model.source });
}

export async function runMerge(folder: string, flags: ReportFlags): Promise<void> {
  const files = await readStudyFiles(folder);
  if (files.length === 0) throw new TearlessError('file', `${folder} has no shards. They come from study --output.`);
  const giveResults = await prepareResults(flags);
  const result = await merge(files);
  if (flags.output) await writeStudy(result, flags.output, flags);
  await giveResults(result, { title: `${basename(folder)}: study` });
}
