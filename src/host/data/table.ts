/** Tables of named columns, as files and arrays of row objects give them. They are plain data. */

import { TearlessError } from '../../errors.ts';
import { isList, numberOfText } from '../../plain-values.ts';
import { daysOf, looksLikeDate, MILLISECONDS_PER_DAY } from './dates.ts';

export interface Column {
  readonly name: string;
  /** NaN where a value is missing. */
  readonly values: Float64Array;
  /** The first cell that is no number. It is an error only if the model uses the column. */
  readonly problem?: { readonly row: number; readonly message: string };
  /** The cells, if most are text and not numbers. Null where one is missing. */
  readonly texts?: readonly (string | null)[];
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

/** `None` is missing among numbers, but among words it is a category like `Low` and `High`. */
const isGap = (cell: string): boolean => Number.isNaN(plainNumber(cell)) && !/^none$/i.test(cell);
const looksLikeNumber = (cell: string): boolean =>
  plainNumber(cell) !== undefined || /^[+−-]?\d[\d.,\s'’]*$/.test(cell);

/** Day and month are in the order that fits every cell. If both orders do, they must agree. */
function columnOfDates(name: string, cells: readonly string[]): Column {
  const [one, other] = [true, false].map((isDayFirst) => {
    const values = Float64Array.from(cells, (cell) => daysOf(cell, isDayFirst));
    const bad = cells.findIndex((cell, row) => Number.isNaN(values[row]) && !Number.isNaN(plainNumber(cell)));
    return { values, fitting: bad < 0 ? cells.length : bad };
  });
  const { values, fitting } = one.fitting > other.fitting ? one : other;
  const isOpen = one.fitting === other.fitting && fitting === cells.length;
  const row = isOpen ? values.findIndex((days, at) => !Object.is(days, one.values[at])) : fitting;
  if (cells[row] === undefined) return { name, values };
  const fault = isOpen ? 'could have the day or the month first' : 'is not a date like the others, with a full year';
  return { name, values, problem: { row, message: `${quoted(cells[row])} ${fault}. Write dates as 2024-01-31` } };
}

/** A few words among numbers are mistakes, and so is one word that often stands in for a number. */
function isText(filled: readonly string[]): boolean {
  return [filled, [...new Set(filled)]].every((cells) => 2 * cells.filter(looksLikeNumber).length < cells.length);
}

/** Builds a column from a reader that gives each row's number, or says why it has none. */
export function columnOf<Cell>(name: string, cells: readonly Cell[], read: (cell: Cell) => number | string): Column {
  const values = new Float64Array(cells.length);
  for (let row = 0; row < cells.length; row++) {
    const value = read(cells[row]);
    if (typeof value === 'number') {
      values[row] = value;
      continue;
    }
    const column = { name, values, problem: { row, message: value } };
    if (cells.some((cell) => cell instanceof Object)) return column;
    const texts = cells.map((cell) =>
      `${cell ?? ''}`
        .replace(/[\s\u200b]+/g, ' ')
        .trim()
        .normalize(),
    );
    const filled = texts.filter((cell) => !isGap(cell));
    if (2 * filled.filter(looksLikeDate).length >= filled.length) return columnOfDates(name, texts);
    return isText(filled) ? { ...column, texts: texts.map((cell) => (isGap(cell) ? null : cell)) } : column;
  }
  return { name, values };
}

function cellValue(cell: unknown): number | string {
  if (cell === null || cell === undefined) return NaN;
  if (typeof cell === 'string') return plainNumber(cell.trim()) ?? `${quoted(cell)} is not a number`;
  if (typeof cell === 'number' || typeof cell === 'boolean' || typeof cell === 'bigint') return Number(cell);
  if (cell instanceof Date) return Number(cell) / MILLISECONDS_PER_DAY;
  return `${isList(cell) ? 'an array' : 'an object'} is not a number`;
}

/** A record's list, such as `county: ['Anoka', 'Dakota']`, as a table of one column. */
export function tableOfList(name: string, list: ArrayLike<unknown>): Table {
  return { kind: 'table', source: 'The data', columns: [columnOf(name, Array.from(list), cellValue)] };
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
    const cells = rows.map((row) => (Object.hasOwn(row, name) ? row[name] : undefined));
    if (width === 0) return [columnOf(name, cells, cellValue)];
    return Array.from({ length: width }, (_, index) =>
      columnOf(`${name}[${index + 1}]`, cells, (cell) => {
        if (isList(cell) && cell.length === width) return cellValue(cell[index]);
        return cell === null || cell === undefined ? NaN : `other rows have ${width} values of '${name}'`;
      }),
    );
  });
  return { kind: 'table', source: 'The data', columns };
}
