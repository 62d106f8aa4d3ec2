/** Tables of named columns, as files and arrays of row objects give them. They are plain data. */

import { TearlessError } from '../../errors.ts';
import { isList, numberOfText } from '../../plain-values.ts';

export interface Column {
  readonly name: string;
  /** NaN where a value is missing. */
  readonly values: Float64Array;
  /** The first cell that is no number. It is an error only if the model uses the column. */
  readonly problem?: { readonly row: number; readonly message: string };
}

export interface Table {
  readonly kind: 'table';
  /** What messages call it, such as a file's name. */
  readonly source: string;
  readonly columns: readonly Column[];
  /** The line of the file on which each row starts. */
  readonly lines?: ArrayLike<number>;
}

export function refuse(message: string): never {
  throw new TearlessError('data', message);
}

export function isTable(value: object): value is Table {
  return 'kind' in value && value.kind === 'table' && 'columns' in value && Array.isArray(value.columns);
}

export function placeOf(table: Table, column: Column, row: number): string {
  return `${table.source}, ${table.lines ? `line ${table.lines[row]}` : `row ${row + 1}`}, column '${column.name}'`;
}

const MISSING_WORDS = ['', '.', '-', '?', 'na', 'n/a', '#n/a', '<na>', '-nan', 'null', 'none', 'missing'];
const WORDS: ReadonlyMap<string, number> = new Map([
  ...MISSING_WORDS.map((word): [string, number] => [word, NaN]),
  ['true', 1],
  ['false', 0],
]);

/** A number as programs write it, or a word for one. NaN means missing, and undefined means neither. */
export function plainNumber(text: string): number | undefined {
  return numberOfText(text) ?? WORDS.get(text.toLowerCase());
}

/** Text from a user's file, cut short and made harmless for a message. */
export function quoted(text: string): string {
  return `'${(text.length > 40 ? `${text.slice(0, 40)}…` : text).replace(/\p{Cc}/gu, ' ')}'`;
}

/** Builds a column from a reader that gives each row's number, or says why it has none. */
export function columnOf(name: string, rows: number, read: (row: number) => number | string): Column {
  const values = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const value = read(row);
    if (typeof value === 'string') return { name, values, problem: { row, message: value } };
    values[row] = value;
  }
  return { name, values };
}

function cellValue(cell: unknown): number | string {
  if (cell === null || cell === undefined) return NaN;
  if (typeof cell === 'string') return plainNumber(cell.trim()) ?? `${quoted(cell)} is not a number`;
  if (typeof cell === 'number' || typeof cell === 'boolean' || typeof cell === 'bigint') return Number(cell);
  return `${isList(cell) ? 'an array' : 'an object'} is not a number`;
}

/** A field that holds an array in each row gives the columns `x[1]`, `x[2]`, and so on. */
export function tableOfRows(rows: readonly Readonly<Record<string, unknown>>[]): Table {
  const widths = new Map<string, number>();
  for (const row of rows) {
    for (const [name, cell] of Object.entries(row)) {
      widths.set(name, Math.max(widths.get(name) ?? 0, isList(cell) ? cell.length : 0));
    }
  }
  const columns = [...widths].flatMap(([name, width]) => {
    const cellAt = (row: number): unknown => (Object.hasOwn(rows[row], name) ? rows[row][name] : undefined);
    if (width === 0) return [columnOf(name, rows.length, (row) => cellValue(cellAt(row)))];
    return Array.from({ length: width }, (_, index) =>
      columnOf(`${name}[${index + 1}]`, rows.length, (row) => {
        const cell = cellAt(row);
        if (isList(cell) && cell.length === width) return cellValue(cell[index]);
        return cell === null || cell === undefined ? NaN : `other rows have ${width} values of '${name}'`;
      }),
    );
  });
  return { kind: 'table', source: 'The data', columns };
}
