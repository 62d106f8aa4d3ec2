/** Checks, explains and fits a user's own model. The fit stays here, and the page asks for the parts that it shows. */

import {
  compile,
  type DataInput,
  type Explanation,
  explain,
  type Fit,
  importance,
  type Loo,
  laplace,
  loo,
  type PlanStep,
  type Prediction,
  predict,
  rejection,
  type SampleOptions,
  type Summary,
  sample,
  smc,
  TearlessError,
  type Warning,
} from 'tearless';
import { decodeText, loadFit, readData, saveFit, summaryCsv, tidyCsv } from 'tearless/io';
import { inPageWords, named } from '../workbench/wording.ts';
import { SIZES_OF, verbOf, type Work } from '../workbench/work.ts';
import type { Context, Outcome } from '../worker/protocol.ts';
import { firstChains } from './fits.ts';

export interface Fitted extends Outcome, Pick<Fit, 'seed' | 'chains' | 'drawCount' | 'labels' | 'levels'> {
  /** Of the first scalars, if there are very many. */
  readonly summary: Summary;
  readonly scalars: number;
  readonly plan?: readonly PlanStep[];
  readonly particles?: number;
  readonly verdict?: string;
  readonly acceptance?: number;
  readonly logEvidence?: number;
  readonly paretoK?: number;
}

const VERBS = { sample, smc, importance, rejection, laplace };
const MAX_SHOWN_SCALARS = 300;
/** The page ranks and bins these in a few milliseconds. */
const MAX_PLOTTED_DRAWS = 32_000;
/** Enough for the ends of a 90% interval. */
const PREDICTED_DRAWS = 400;

let latest: Fit | undefined;

/** Such as `X=floor,age; y=price`. */
function columnsOf(text: string): Record<string, string[]> {
  const choices = text.split(';').filter((choice) => choice.trim());
  const entries = choices.map((choice) => {
    const [, variable, columns] = /^\s*(\w+)\s*=([^=]+)$/.exec(choice) ?? [];
    if (variable) return [variable, columns.split(',').map((column) => column.trim())];
    throw new TearlessError(
      'data',
      `${named('columns')} must read like X=floor,age; y=price, but has '${choice.trim()}'.`,
    );
  });
  return Object.fromEntries(entries);
}

function dataOptionsOf(work: Work): Pick<SampleOptions, 'data' | 'dropMissing' | 'columns'> {
  const { data, dataName, decimal, values, missing, columns } = work;
  const sources: DataInput[] = [];
  const mark = decimal === '.' || decimal === ',' ? decimal : undefined;
  // The text may have been edited since it was dropped, so its format is told from the text and not from the name.
  if (data.trim()) sources.push(readData(data, `The data${dataName && ` (${dataName})`}`, { decimal: mark }));
  if (values.trim() && !values.trim().startsWith('{')) {
    throw new TearlessError('data', `${named('values')} must be a JSON object, such as {"lambda": 2}.`);
  }
  if (values.trim()) sources.push(readData(values, named('values')));
  return { data: sources, dropMissing: missing === 'drop', columns: columnsOf(columns) };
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
  return hold(await VERBS[verb](compile(work.model), { ...options, ...dataOptionsOf(work), ...settings }));
}

export async function openFit(file: File): Promise<Fitted> {
  return hold(await loadFit(file, file.name));
}

const reworded = (warnings: readonly Warning[]): Warning[] =>
  warnings.map(({ code, message }) => ({ code, message: inPageWords(message) }));

function hold(fit: Fit): Fitted {
  latest = fit;
  const { summary, backend, precision, seed, warnings, ...rest } = fit.toJSON();
  const shown = Object.fromEntries(Object.entries(summary).slice(0, MAX_SHOWN_SCALARS));
  const { chains, drawCount, names, labels, levels } = fit;
  const sizes = { chains, drawCount, scalars: names.length };
  return { ...rest, ...sizes, backend, precision, seed, labels, levels, summary: shown, warnings: reworded(warnings) };
}

function latestFit(): Fit {
  if (latest) return latest;
  throw new TearlessError('run', 'The draws of that run are no longer held. Run it again, with the same seed.');
}

export function drawsToPlot(names: readonly string[]): Record<string, Float64Array[]> {
  return Object.fromEntries(names.map((name) => [name, firstChains(latestFit(), name, MAX_PLOTTED_DRAWS)]));
}

interface Predicted extends Pick<Prediction, 'variables' | 'observed' | 'warnings'> {
  readonly columns: Readonly<Record<string, Float64Array>>;
}

/** New draws of the variables that were observed. */
export async function predictOutcomes(_: undefined, { options: { signal } }: Context): Promise<Predicted> {
  const fit = latestFit();
  const prediction = await predict(fit, { draws: PREDICTED_DRAWS, seed: fit.seed, signal });
  const { observed } = prediction;
  const isObserved = (name: string): boolean => Object.hasOwn(observed, name) && observed[name].length > 0;
  const names = prediction.names.filter((name) => isObserved(name.split('[')[0]));
  return {
    variables: prediction.variables.filter(({ name }) => isObserved(name)),
    observed,
    columns: Object.fromEntries(names.map((name) => [name, prediction.draws(name)])),
    // The fit's own are on the page already.
    warnings: reworded(prediction.warnings.filter((warning) => !fit.warnings.includes(warning))),
  };
}

export async function leaveOneOut(_: undefined, { options: { signal } }: Context): Promise<Loo> {
  const result = await loo(latestFit(), { signal });
  return { ...result, warnings: reworded(result.warnings) };
}

const FILES = {
  'draws.csv': (fit: Fit) => new Blob([...tidyCsv(fit)]),
  'summary.csv': (fit: Fit) => new Blob([...summaryCsv(fit)]),
  'summary.json': (fit: Fit) => new Blob([JSON.stringify(fit, null, 2)]),
  'fit.zarr.zip': async (fit: Fit) => new Response(await saveFit(fit)).blob(),
};

export async function fileOfFit(name: keyof typeof FILES): Promise<Blob> {
  return FILES[name](latestFit());
}

export async function textOfFile(file: File): Promise<string> {
  const bytes = await file.arrayBuffer().catch((cause) => {
    throw new TearlessError('file', `${file.name} cannot be read. It may be a folder, or have been moved.`, { cause });
  });
  return decodeText(bytes, file.name);
}
