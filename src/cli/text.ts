/** Results as text for people to read. */

import type { PlanStep } from '../host/chains/index.ts';
import type { PlannedStep } from '../host/chains/sampler.ts';
import type { FitJson, Warning } from '../host/fit/index.ts';
import { showNumber, showShare, summaryCells } from '../io/cells.ts';
import { showCount } from '../plain-values.ts';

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

type FitResult = FitJson & { plan?: readonly PlanStep[]; verdict?: string };

/** Where and how a fit was made, a line for each topic. */
export function fitNotes(result: FitResult): string {
  const numbers = Object.fromEntries(Object.entries(result).filter(([, value]) => typeof value === 'number'));
  const figures = Object.entries(FIGURES).flatMap(([key, sentence]) =>
    key in numbers ? sentence(numbers[key], numbers) : [],
  );
  const isRepeated = result.warnings.some(({ message }) => message === result.verdict);
  const notes = [placeText(result), figures.join(' '), planText(result.plan ?? []), isRepeated ? '' : result.verdict];
  return notes.filter(Boolean).join('\n');
}

export function fitText(result: FitResult): string {
  return [table(summaryCells(result.summary)), fitNotes(result)].filter(Boolean).join('\n\n');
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
