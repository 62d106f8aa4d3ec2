/** Reads numbers as people and spreadsheets write them, and guesses nothing about `1,234`. */

import { type Column, columnOf, plainNumber, quoted } from '../host/data/table.ts';

export type DecimalMark = '.' | ',';

const OTHER_MARK = { '.': ',', ',': '.' } as const;
const MARKS = ['.', ','] as const;
/** A number whose digits are grouped in threes, by its decimal mark. */
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}([,\s'’])\d{3}(?:\1\d{3})*(?:\.\d+)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.\s'’])\d{3}(?:\1\d{3})*(?:,\d+)?$/,
};

/** Nearly every cell is one of these, which need no second look. */
const DIGITS = /^-?\d+$/;
const PLAIN = /^-?\d+(?:\.\d+)?$/;

interface Reading {
  readonly value: number;
  /** Whether it takes the other mark to group thousands. */
  readonly groups: boolean;
}

function readWith(cell: string, mark: DecimalMark): Reading | undefined {
  const text = cell.replaceAll('\u2212', '-');
  const groups = text !== '.' && text.includes(OTHER_MARK[mark]);
  const separator = GROUPED[mark].exec(text)?.[1];
  if (groups && !separator) return undefined;
  const value = plainNumber((separator ? text.replaceAll(separator, '') : text).replace(/,(?=\d)/, '.'));
  return value === undefined ? undefined : { value, groups };
}

export function kindOfCell(cell: string): 'number' | 'missing' | 'text' {
  const reading = readWith(cell, '.') ?? readWith(cell, ',');
  if (!reading) return 'text';
  return Number.isNaN(reading.value) ? 'missing' : 'number';
}

interface Evidence {
  /** The marks that some cell can only be using for decimals. */
  readonly decimal: ReadonlySet<DecimalMark>;
  /** Whether such a cell groups thousands too, as `1,234.5` does. */
  readonly groups: boolean;
}

/** A column with text in it is evidence of nothing: `1,2` may be a list there. */
function evidenceOf(cells: readonly string[]): Evidence {
  const decimal = new Set<DecimalMark>();
  let groups = false;
  for (const cell of cells) {
    if (DIGITS.test(cell) || (decimal.has('.') && PLAIN.test(cell))) continue;
    const [point, comma] = [readWith(cell, '.'), readWith(cell, ',')];
    const only = point ?? comma;
    if (!only) return { decimal: new Set(), groups: false };
    if (point && comma) continue;
    decimal.add(point ? '.' : ',');
    groups ||= only.groups;
  }
  return { decimal, groups };
}

function soleMark(evidence: readonly Evidence[]): DecimalMark | undefined {
  const seen = MARKS.filter((mark) => evidence.some(({ decimal }) => decimal.has(mark)));
  return seen.length === 1 ? seen[0] : undefined;
}

/**
 * The decimal mark is the `stated` one, else the one that the column shows, else the one that the file shows, else
 * the one `usual` for its delimiter. A mark is taken to group thousands only if that is stated or a cell proves it.
 */
export function readColumns(
  names: readonly string[],
  columns: readonly (readonly string[])[],
  marks: { readonly stated?: DecimalMark; readonly usual?: DecimalMark },
): Column[] {
  const evidence = columns.map(evidenceOf);
  const isUndisputed = evidence.every(({ decimal }) => !decimal.has(','));
  const ofFile = soleMark(evidence) ?? (isUndisputed ? marks.usual : undefined);
  return columns.map((cells, order) => {
    const mark = marks.stated ?? soleMark([evidence[order]]) ?? ofFile;
    const mayGroup =
      marks.stated !== undefined || evidence.some(({ groups, decimal }) => groups && mark && decimal.has(mark));
    return columnOf(names[order], cells, (cell) => {
      if ((mark === '.' ? PLAIN : DIGITS).test(cell)) return Number(cell);
      const reading = mark && readWith(cell, mark);
      if (reading && (mayGroup || !reading.groups)) return reading.value;
      const [point, comma] = [readWith(cell, '.'), readWith(cell, ',')];
      const only = point ?? comma;
      if (!only) return `${quoted(cell)} is not a number`;
      if (point && comma && !Object.is(point.value, comma.value)) {
        return `${quoted(cell)} could be ${point.value} or ${comma.value}. Save the file without thousands separators, or name its decimal mark with --decimal (decimal in readData)`;
      }
      return marks.stated ? `${quoted(cell)} is not a number with the decimal mark '${marks.stated}'` : only.value;
    });
  });
}
