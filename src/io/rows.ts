/** Cuts the text of a table into rows of trimmed cells. */

import Papa from 'papaparse';

export interface Row {
  readonly cells: readonly string[];
  /** Where it starts, from 1. */
  readonly line: number;
  readonly startsQuoted: boolean;
  /** It began with `# `, which is cut off, since NumPy writes its header so. */
  readonly isComment: boolean;
  readonly hasBadQuotes: boolean;
}

/** As a delimiter, any run of spaces and tabs. */
export const WHITESPACE = ' ';

const COMMENT = /^\s*#+(?:\s+|$)/;

function splitOnWhitespace(text: string): Row[] {
  return text.split('\n').map((raw, order) => ({
    cells: Array.from(raw.replace(COMMENT, '').matchAll(/"((?:[^"\\]|\\.|"")*)"|[^ \t]+/g), (cell) =>
      (cell[1] ?? cell[0]).trim(),
    ),
    line: order + 1,
    startsQuoted: raw.startsWith('"'),
    isComment: COMMENT.test(raw),
    hasBadQuotes: false,
  }));
}

function splitOn(delimiter: string, text: string): Row[] {
  const rows: Row[] = [];
  let start = 0;
  let line = 1;
  Papa.parse<string[]>(text, {
    delimiter,
    newline: '\n',
    step: ({ data, errors, meta }) => {
      const startsQuoted = text[start] === '"';
      const isComment = !startsQuoted && COMMENT.test(data[0]) && (data.length === 1 || data[0].trim() !== '#');
      if (isComment) data[0] = data[0].replace(COMMENT, '');
      // The parser does not see quotes that follow a space.
      const cells = data.map((cell) => (cell.includes('"') ? cell.trim().replace(/^"(.*)"$/, '$1') : cell.trim()));
      rows.push({ cells, line, startsQuoted, isComment, hasBadQuotes: errors.length > 0 });
      for (; start < meta.cursor; start++) if (text[start] === '\n') line++;
    },
  });
  return rows;
}

/** Leaves out blank rows. A lone `""` is not one: it is how a table of one column shows a missing value. */
export function splitRows(text: string, delimiter: string): Row[] {
  const rows = delimiter === WHITESPACE ? splitOnWhitespace(text) : splitOn(delimiter, text);
  return rows.filter(({ cells, startsQuoted }) => cells.some(Boolean) || (startsQuoted && cells.length === 1));
}

/** The number of cells, without empty ones at the end. */
export function filledWidth({ cells }: Pick<Row, 'cells'>): number {
  return cells.findLastIndex(Boolean) + 1;
}
