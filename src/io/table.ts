/** Reads CSV, TSV and whitespace tables. */

import { quoted, refuse, type Table } from '../host/data/table.ts';
import { findLayout, type Layout } from './layout.ts';
import { type DecimalMark, readColumns } from './numbers.ts';
import { filledWidth, type Row, splitRows, WHITESPACE } from './rows.ts';

/** Excel's way to name the delimiter, on the first line. */
const SEPARATOR_LINE = /^"?sep=([^\n"])"?[,;\t ]*(?=\n)/i;
const TOTAL_LABEL = /^(?:(?:grand |sub)?totals?|sum|mean|average):?$/i;

/** Why a row cannot be trusted to line up with the header, if it cannot. */
function misfitOf(row: Row, { numeric, delimiter }: Layout, width: number): string | undefined {
  if (row.hasBadQuotes) return 'a quote is not closed, or is followed by more text';
  if (row.cells.length >= width && filledWidth(row) <= width) return undefined;
  const counts = `it has ${row.cells.length} cell${row.cells.length === 1 ? '' : 's'} where the header has ${width}`;
  if (filledWidth(row) > width) {
    return `${counts}${delimiter === ',' ? '. A comma inside a number or a text needs quotes around the cell' : ''}`;
  }
  // Empty notes at the end of a row are often left out, but a lost number could have been in any column.
  const isShort = delimiter === WHITESPACE || numeric.slice(row.cells.length, width).includes(true);
  return isShort ? `${counts}. Write NA for a missing value, and remove any notes below the table` : undefined;
}

function checkForTotals(rows: readonly Row[], source: string): void {
  const last = rows[rows.length - 1];
  const label = last.cells.find(Boolean) ?? '';
  if (!TOTAL_LABEL.test(label) || rows.slice(0, -1).some(({ cells }) => cells.includes(label))) return;
  refuse(`${source}, line ${last.line}: the row ${quoted(label)} looks like a summary of the others. Remove it.`);
}

export function parseTable(fullText: string, source: string, decimal?: DecimalMark): Table {
  const text = fullText.replace(SEPARATOR_LINE, '');
  const layout =
    findLayout(text, SEPARATOR_LINE.exec(fullText)?.[1]) ??
    refuse(`${source} is not JSON, nor a table with a row that names every column and then rows of data.`);
  const rows = splitRows(text, layout.delimiter).filter((row) => row.line > layout.headerLine && !row.isComment);
  if (rows.length === 0) refuse(`${source} has no rows below its header.`);
  const names = layout.names.slice(0, filledWidth({ cells: layout.names }));
  for (const row of rows) {
    const misfit = misfitOf(row, layout, names.length);
    if (misfit) refuse(`${source}, line ${row.line}: ${misfit}.`);
  }
  checkForTotals(rows, source);
  const cells = names.map((_, column) => rows.map((row) => row.cells[column] ?? ''));
  // Semicolons come from places where 1.234 may well be a thousand and more.
  const columns = readColumns(names, cells, { stated: decimal, usual: layout.delimiter === ';' ? undefined : '.' });
  const lines = Uint32Array.from(rows, ({ line }) => line);
  return { kind: 'table', source, columns: columns.filter(({ name }) => name !== ''), lines };
}
