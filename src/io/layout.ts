/** Works out a table's delimiter and header from its first rows. */

import { kindOfCell } from './numbers.ts';
import { filledWidth, type Row, splitRows, WHITESPACE } from './rows.ts';

export interface Layout {
  readonly delimiter: string;
  readonly headerLine: number;
  /** One for each cell of a row. R's column of row names has an empty one. */
  readonly names: readonly string[];
  /** Which columns hold mostly numbers. */
  readonly numeric: readonly boolean[];
}

/** In order of preference. A comma comes last, since it may be a decimal mark. */
const DELIMITERS = ['\t', ';', '|', ','];
/** Found in no text file, so it leaves each line whole. */
const ONE_COLUMN = '\0';
const SNIFFED_LINES = 500;
/** A letter before any digit, which no piece of a number has. */
const NAME = /^[^\p{N}\p{L}]*\p{L}/u;

function commonest(values: readonly number[]): { value: number; share: number } {
  const counts = new Map<number, number>();
  let best = values[0];
  for (const value of values) {
    const count = (counts.get(value) ?? 0) + 1;
    counts.set(value, count);
    if (count >= (counts.get(best) ?? 0)) best = value;
  }
  return { value: best, share: (counts.get(best) ?? 0) / values.length };
}

/** R's `write.table` gives row names no heading. They are quoted, or else count the rows. */
function hasRowNames(header: Row, body: readonly Row[], delimiter: string): boolean {
  const width = header.cells.length + 1;
  if (!body.every(({ cells }) => cells.length === width) || body.every((row) => filledWidth(row) < width)) return false;
  if (header.startsQuoted && body.every((row) => row.startsQuoted)) return true;
  return delimiter !== ',' && body.every(({ cells }, order) => cells[0] === String(order + 1));
}

/** With no numbers to go by, the header is the first row that is as wide as the data. */
function layoutOfText(delimiter: string, rows: readonly Row[]): Layout | undefined {
  const data = rows.filter((row) => !row.isComment);
  const width = commonest(data.map(filledWidth)).value;
  const header = data.find((row) => filledWidth(row) >= width);
  if (!header || header.cells.some((cell) => kindOfCell(cell) === 'number')) return undefined;
  return { delimiter, headerLine: header.line, names: header.cells, numeric: [] };
}

/**
 * The header is the row that names the most columns of numbers, among those that come before the data. Whatever is
 * above it is a title.
 */
function layoutWith(delimiter: string, rows: readonly Row[], mayLackNumbers = false): Layout | undefined {
  const data = rows.filter((row) => !row.isComment);
  const later = data.slice(data.length >> 1);
  const width = commonest(later.map(filledWidth)).value;
  const numeric = Array.from({ length: Math.max(0, ...later.map(filledWidth)) }, (_, column) => {
    const kinds = later.map(({ cells }) => kindOfCell(cells[column] ?? ''));
    const numbers = kinds.filter((kind) => kind === 'number').length;
    return numbers > 0 && numbers >= kinds.filter((kind) => kind === 'text').length;
  });
  if (mayLackNumbers && !numeric.includes(true)) return layoutOfText(delimiter, rows);
  const countIn = (cells: readonly string[], kind: string): number =>
    cells.filter((cell, column) => numeric[column] && kindOfCell(cell) === kind).length;

  let best: { layout: Layout; score: number } | undefined;
  for (const [order, row] of rows.entries()) {
    const isData = !row.isComment && countIn(row.cells, 'number') > 0 && countIn(row.cells, 'text') === 0;
    if (isData && best) break;
    if (isData || row.hasBadQuotes || !row.cells.some((cell) => NAME.test(cell))) continue;
    const body = rows.slice(order + 1).filter((below) => !below.isComment);
    const names = hasRowNames(row, body, delimiter) ? ['', ...row.cells] : row.cells;
    const named = countIn(names, 'text');
    const namesWidth = filledWidth({ cells: names });
    if (named === 0 || namesWidth < width) continue;
    const fitsBody = body.some(({ cells }) => cells.length >= namesWidth);
    const score = 4 * named + (fitsBody ? 2 : 0) + (row.isComment ? 0 : 1);
    // Of two rows as good, the second is a row of units, unless the first reads as a title.
    const followsTitle = best && (width === 1 || best.layout.names.some((name) => /\s.*\s/.test(name)));
    if (!best || score > best.score || (score === best.score && followsTitle)) {
      best = { layout: { delimiter, headerLine: row.line, names, numeric }, score };
    }
  }
  return best?.layout;
}

/** Tries first the delimiters that cut the most rows into the same number of cells. */
export function findLayout(text: string, statedDelimiter?: string): Layout | undefined {
  const head = text.split('\n', SNIFFED_LINES).join('\n');
  const sampleWith = (delimiter: string): Row[] => splitRows(head, delimiter);
  if (statedDelimiter) return layoutWith(statedDelimiter, sampleWith(statedDelimiter), true);
  const candidates = [...DELIMITERS, WHITESPACE].flatMap((delimiter) => {
    const rows = sampleWith(delimiter);
    const data = rows.filter((row) => !row.isComment);
    const { value: width, share } = commonest(data.map(({ cells }) => cells.length));
    // One that only ever ends rows, or only spaces, may be padding around the real delimiter.
    const isWeak = delimiter === WHITESPACE || data.every((row) => filledWidth(row) < 2);
    return width > 1 ? [{ delimiter, rows, rank: isWeak ? 0 : share }] : [];
  });
  for (const { delimiter, rows } of candidates.sort((a, b) => b.rank - a.rank)) {
    const layout = layoutWith(delimiter, rows);
    if (layout) return layout;
  }
  const lines = sampleWith(ONE_COLUMN);
  // Spaces are no delimiter in a table of text alone, since names have them too.
  const { delimiter = ONE_COLUMN, rows = lines } = candidates.find((each) => each.delimiter !== WHITESPACE) ?? {};
  return layoutWith(ONE_COLUMN, lines) ?? layoutWith(delimiter, rows, true);
}
