/** Numbers and summaries as text for people to read, whether in a terminal or on a page. */

import type { Fit, Summary } from '../host/fit/index.ts';
import type { SummaryRow } from '../host/statistics/index.ts';
import { showCount } from '../plain-values.ts';

/** With enough digits to show three of `scale`. */
export function showNumber(value: number, scale: number = value): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? '-' : String(value);
  const unit = Number.isFinite(scale) && scale !== 0 ? Math.abs(scale) : Math.abs(value) || 1;
  const decimals = 2 - Math.floor(Math.log10(unit));
  if (decimals <= 8 && Math.abs(value) < 1e15) return value.toFixed(Math.max(decimals, 0));
  return value.toExponential(Math.min(15, 2 + Math.max(0, Math.floor(Math.log10(Math.abs(value) / unit)))));
}

export const showShare = (share: number): string => (Number.isFinite(share) ? `${(100 * share).toPrecision(3)}%` : '-');

const COLUMNS: readonly (readonly [string, keyof SummaryRow, (value: number, row: SummaryRow) => string])[] = [
  ['mean', 'mean', (value, { sd }) => showNumber(value, sd)],
  ['sd', 'sd', (value) => showNumber(value)],
  ['mcse', 'mcse', (value) => showNumber(value, 10 * value)],
  ['5%', 'q5', (value, { sd }) => showNumber(value, sd)],
  ['median', 'median', (value, { sd }) => showNumber(value, sd)],
  ['95%', 'q95', (value, { sd }) => showNumber(value, sd)],
  ['bulk ESS', 'essBulk', showCount],
  ['tail ESS', 'essTail', showCount],
  ['R-hat', 'rhat', (value) => showNumber(value, 0.1)],
];

/** A row of headings, then a row for each scalar. Columns that no scalar has are left out. */
export function summaryCells(summary: Summary, labels?: Fit['labels']): string[][] {
  const rows = Object.entries(summary);
  // JSON has no NaN, so a summary that has been through it has nulls.
  const columns = COLUMNS.filter(([, key]) => rows.some(([, row]) => !Number.isNaN(row[key] ?? NaN)));
  return [
    ['', ...columns.map(([heading]) => heading)],
    ...rows.map(([name, row]) => [
      labels?.[name] ?? name,
      ...columns.map(([, key, show]) => show(row[key] ?? NaN, row)),
    ]),
  ];
}
