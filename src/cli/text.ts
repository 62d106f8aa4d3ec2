/** Results as text for people to read. */

import type { PlanStep } from '../host/chains/index.ts';
import type { PlannedStep } from '../host/chains/sampler.ts';
import { quoted } from '../host/data/table.ts';
import type { Fit, FitJson, Warning } from '../host/fit/index.ts';
import { showNumber, showShare, summaryCells } from '../io/cells.ts';
import { showCount, showList } from '../plain-values.ts';
import { variableName } from '../shapes.ts';

/** About a screen. In a longer table, each variable shows only its first rows. */
const MAX_ROWS = 50;
const FIRST_ROWS = 8;
const LEVELS_SHOWN = 6;

/** The first `labels` columns are aligned left, and the others right. */
export function table(rows: readonly (readonly string[])[], labels = 1): string {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column < labels ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function planText(plan: readonly (PlannedStep & { acceptance?: number })[]): string {
  const lines = plan.map(({ parameters, update, reason, acceptance }) => {
    const accepts = acceptance === undefined || update === 'gibbs' ? '' : `, ${showShare(acceptance)} accepted`;
    return `${parameters.join(', ')}: ${update}${accepts}. ${reason}`;
  });
  return lines.join('\n');
}

export function chainsText(chains: number, warmup: number, afterwards: string, thin: number): string {
  const thinning = thin > 1 ? `, thinned by ${thin}` : '';
  return `${showCount(chains)} ${chains === 1 ? 'chain' : 'chains'} of ${showCount(warmup)} warm-up and ${afterwards}${thinning}`;
}

/** A sentence for each of these results that a fit has. */
const FIGURES: Readonly<Record<string, (value: number, all: Readonly<Record<string, number>>) => string>> = {
  chains: (chains, { warmup, iterations, thin }) =>
    `${chainsText(chains, warmup, `${showCount(iterations)} further iterations`, thin)}.`,
  particles: (count) => `${showCount(count)} particles.`,
  proposals: (count) => `${showCount(count)} proposals.`,
  acceptance: (share) => `Acceptance ${showShare(share)}.`,
  logBound: (bound) => `Log bound ${showNumber(bound, 0.01)}.`,
  logEvidence: (value, { logEvidenceError: error }) =>
    `Log evidence ${showNumber(value, Math.max(10 * error, 1e-4) || 0.1)}${error >= 0 ? ` ± ${showNumber(error, 10 * error)}` : ''}.`,
  weightEss: (count) => `Weight ESS ${showCount(count)}.`,
  distinctDraws: (count) => `${showCount(count)} distinct draws.`,
  paretoK: (shape) => `Pareto k ${showNumber(shape, 1)}.`,
};

export function placeText({ backend, precision, seed }: Pick<FitJson, 'backend' | 'precision' | 'seed'>): string {
  return backend ? `Ran on ${backend} in ${precision}, with seed ${seed}.` : '';
}

type FitResult = FitJson & { plan?: readonly PlanStep[]; verdict?: string; from?: string };

function looText({ elpd, se, pLoo, observations, maxParetoK }: NonNullable<FitJson['loo']>): string {
  const [sum, error, parameters] = [elpd, se, pLoo].map((value) => showNumber(value, 10));
  return `Leave-one-out over ${showCount(observations)} observations: elpd ${sum} ± ${error}, ${parameters} effective parameters, Pareto k at most ${showNumber(maxParetoK, 1)}.`;
}

/** Where and how a fit was made, a line for each topic. */
export function fitNotes(result: FitResult): string {
  const numbers = Object.fromEntries(Object.entries(result).filter(([, value]) => typeof value === 'number'));
  const figures = Object.entries(FIGURES).flatMap(([key, sentence]) =>
    key in numbers ? sentence(numbers[key], numbers) : [],
  );
  const isRepeated = result.warnings.some(({ message }) => message === result.verdict);
  const levels = Object.entries(result.levels ?? {}).map(
    ([name, all]) => `The levels of ${name}, in order: ${showList(all.map(quoted), LEVELS_SHOWN)}.`,
  );
  const notes = [
    ...levels,
    placeText(result),
    figures.join(' '),
    planText(result.plan ?? []),
    isRepeated ? '' : result.verdict,
  ];
  return [result.from && `Predicted from the ${result.from}.`, ...notes, result.loo && looText(result.loo)]
    .filter(Boolean)
    .join('\n');
}

function summaryText({ summary }: FitResult, labels: Fit['labels'], mayShorten: boolean): string {
  const rows = Object.entries(summary);
  const counts = new Map<string, number>();
  const shown = rows.filter(([name]) => {
    const count = (counts.get(variableName(name)) ?? 0) + 1;
    counts.set(variableName(name), count);
    return count <= FIRST_ROWS || rows.length <= MAX_ROWS || !mayShorten;
  });
  const text = table(summaryCells(Object.fromEntries(shown), labels));
  if (shown.length === rows.length) return text;
  const cut = [...counts].flatMap(([name, count]) =>
    count > FIRST_ROWS ? `${showCount(count - FIRST_ROWS)} of ${name}` : [],
  );
  return `${text}\nRows left out: ${cut.join(', ')}. To see all, add --variables ${[...counts.keys()]}`;
}

export interface PrintFlags {
  readonly json?: boolean;
  readonly variables?: readonly string[];
}

/** What the user has named is never shortened. */
export function printFit(fit: Fit, { json, variables }: PrintFlags): void {
  const result = fit.toJSON();
  print(result, json, () =>
    [summaryText(result, fit.labels, !variables), fitNotes(result)].filter(Boolean).join('\n\n'),
  );
}

/** Warnings go to standard error either way, so that they are seen when the result is piped. */
export function print(
  result: { readonly warnings?: readonly Warning[] },
  json: boolean | undefined,
  text: () => string,
): void {
  console.log(json ? JSON.stringify(result, null, 2) : text());
  for (const { code, message } of result.warnings ?? []) console.error(`warning (${code}): ${message}`);
}
