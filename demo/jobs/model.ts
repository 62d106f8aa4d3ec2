/** Checks, explains and fits a user's own model. The fit stays here, and the page asks for the parts that it shows. */

import {
  compile,
  type DataInput,
  type Explanation,
  explain,
  type Fit,
  importance,
  laplace,
  type PlanStep,
  rejection,
  type SampleOptions,
  type Summary,
  sample,
  TearlessError,
} from 'tearless';
import { decodeText, readData, summaryCsv, tidyCsv } from 'tearless/io';
import { SIZES_OF, verbOf, type Work } from '../workbench/work.ts';
import type { Context, Outcome } from '../worker/protocol.ts';
import { firstChains } from './fits.ts';

export interface Fitted extends Outcome, Pick<Fit, 'seed' | 'chains' | 'drawCount'> {
  /** Of the first scalars, if there are very many. */
  readonly summary: Summary;
  readonly scalars: number;
  readonly plan?: readonly PlanStep[];
  readonly verdict?: string;
  readonly acceptance?: number;
  readonly logEvidence?: number;
  readonly paretoK?: number;
}

const VERBS = { sample, importance, rejection, laplace };
const MAX_SHOWN_SCALARS = 300;
/** The page ranks and bins these in a few milliseconds. */
const MAX_PLOTTED_DRAWS = 32_000;

let latest: Fit | undefined;

function dataOptionsOf({ data, dataName, decimal, values, missing }: Work): { data: DataInput; dropMissing: boolean } {
  const sources: DataInput[] = [];
  const mark = decimal === '.' || decimal === ',' ? decimal : undefined;
  // The text may have been edited since it was dropped, so its format is told from the text and not from the name.
  if (data.trim()) sources.push(readData(data, `The data${dataName && ` (${dataName})`}`, { decimal: mark }));
  if (values.trim() && !values.trim().startsWith('{')) {
    throw new TearlessError('data', '“More values” must be a JSON object, such as {"lambda": 2}.');
  }
  if (values.trim()) sources.push(readData(values, '“More values”'));
  return { data: sources, dropMissing: missing === 'drop' };
}

/** Text that is not a number is passed on as it is, for tearless to refuse by name. */
function numberOrText(text: string): number | string | undefined {
  if (text.trim() === '') return undefined;
  const number = Number(text.replace(/[,_](?=\d{3}\b)/g, ''));
  return Number.isNaN(number) ? text : number;
}

export function checkModel(source: string): void {
  compile(source);
}

export async function explainModel(work: Work): Promise<Outcome & Explanation> {
  const method = (verbOf(work.method) === 'sample' ? work.method : 'auto') as SampleOptions['method'];
  const { plan } = await explain(compile(work.model), { ...dataOptionsOf(work), method });
  return { plan, backend: undefined, precision: undefined, warnings: [] };
}

export async function fitModel(work: Work, { options }: Context): Promise<Fitted> {
  const verb = verbOf(work.method);
  const numbers = Object.fromEntries(
    [...SIZES_OF[verb], 'seed' as const].map((name) => [name, numberOrText(work[name])]),
  );
  const settings: object = { ...numbers, precision: work.precision, ...(verb === 'sample' && { method: work.method }) };
  latest = undefined;
  const fit: Fit = await VERBS[verb](compile(work.model), { ...options, ...dataOptionsOf(work), ...settings });
  latest = fit;
  const { summary, backend, precision, seed, ...rest } = fit.toJSON();
  const shown = Object.fromEntries(Object.entries(summary).slice(0, MAX_SHOWN_SCALARS));
  const { chains, drawCount, names } = fit;
  return { ...rest, backend, precision, seed, chains, drawCount, summary: shown, scalars: names.length };
}

function latestFit(): Fit {
  if (latest) return latest;
  throw new TearlessError('run', 'The draws of that run are no longer held. Run it again, with the same seed.');
}

export function drawsToPlot(names: readonly string[]): Record<string, Float64Array[]> {
  return Object.fromEntries(names.map((name) => [name, firstChains(latestFit(), name, MAX_PLOTTED_DRAWS)]));
}

const FILES = {
  'draws.csv': tidyCsv,
  'summary.csv': summaryCsv,
  'summary.json': (fit: Fit): string[] => [JSON.stringify(fit, null, 2)],
};

export function fileOfFit(name: keyof typeof FILES): Blob {
  return new Blob([...FILES[name](latestFit())]);
}

export async function textOfFile(file: File): Promise<string> {
  const bytes = await file.arrayBuffer().catch((cause) => {
    throw new TearlessError('file', `${file.name} cannot be read. It may be a folder, or have been moved.`, { cause });
  });
  return decodeText(bytes, file.name);
}
