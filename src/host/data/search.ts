/** Looks for each variable's value among the sources. */

import type { Declaration, Program } from '../../language/ast.ts';
import { variableOf, walk } from '../../language/walk.ts';
import { entryOf } from '../../model/read-values.ts';
import { isList, numberOfText, ownValue } from '../../plain-values.ts';
import { type Cell, countOf } from './levels.ts';
import { EXACT, LOOSE, type Match, matchColumns } from './match.ts';
import { type DataRecord, type Sources, whatIsOffered } from './sources.ts';
import { type Column, placeOf, quoted, refuse, type Table, tableOfList } from './table.ts';

function isSame(first: unknown, second: unknown): boolean {
  if (Object.is(first, second)) return true;
  if (!isList(first) || !isList(second) || first.length !== second.length) return false;
  return Array.from(first).every((item, at) => isSame(item, second[at]));
}

/** R's jsonlite writes a scalar as an array of one, or else an array of one as a scalar. */
function reboxed(value: unknown, rank: number): unknown {
  if (rank === 0 && isList(value) && value.length === 1 && typeof value[0] === 'number') return value[0];
  return rank === 1 && typeof value === 'number' ? [value] : value;
}

function valuesIn(records: readonly DataRecord[], { name, sizes }: Declaration): unknown[] {
  const values = records.map((record) => entryOf(record, name)).filter((value) => value !== undefined);
  return values.map((value) => reboxed(value, sizes.length));
}

/** `'never'` is for data whose sizes must stay as they are, so that dropping rows is not even advised. */
type DropMissing = boolean | 'never';

/** Whether most levels are numbers with one unit, as `5%` and `12%` are. These are categories only if counted as such. */
function holdsAmounts(texts: readonly Cell[]): boolean {
  const levels = [...new Set(texts)].filter((cell) => cell !== null);
  const units = levels.map((cell) => String(cell).replace(/^[+−-]?(\P{L}*?)\d[\d.,\s]*/u, '$1#')).sort();
  const unit = units[units.length >> 1];
  return unit?.includes('#') && 2 * units.filter((each) => each === unit).length > units.length;
}

/** Quoted numbers are left to the binder. */
const isWord = (cell: unknown): boolean =>
  cell instanceof Date || (typeof cell === 'string' && numberOfText(cell) === undefined);

/** A program that asks whether a value is missing deals with the gaps itself. */
function testsForNaN({ transformedData, transformedParameters, model }: Program, name: string): boolean {
  let isTested = false;
  walk([...transformedData, ...transformedParameters, ...model], {
    expression(part) {
      isTested ||= part.kind === 'builtin' && part.name === 'is_nan' && variableOf(part.arguments[0]) === name;
    },
  });
  return isTested;
}

export interface SearchOptions {
  readonly dropMissing?: DropMissing;
  /** For a variable, the columns that it is made of. */
  readonly columns?: Readonly<Record<string, readonly string[]>>;
}

export class Search {
  /** Text is still text here. */
  readonly values = new Map<string, unknown>();
  /** Where the values that came from columns were found. */
  readonly found = new Map<string, Match>();
  /** The variable that has each column under its exact name, and from which no other may take it. */
  private readonly owners = new Map<Column, string>();

  constructor(
    private readonly sources: Sources,
    private readonly program: Program,
    private readonly options: SearchOptions,
  ) {
    const declared = new Set(program.data.map(({ name }) => name));
    for (const column of sources.tables.flatMap(({ columns }) => columns)) {
      if (declared.has(column.name)) this.owners.set(column, column.name);
    }
  }

  /** Looks in the records and in these tables. */
  exactly(wanted: readonly Declaration[], tables: readonly Table[]): void {
    for (const declaration of wanted) {
      const overrides = valuesIn(this.sources.overrides, declaration).slice(-1);
      const chosen = ownValue(this.options.columns, declaration.name);
      if (overrides.length > 0) this.settle(declaration, overrides, []);
      else if (chosen) this.settle(declaration, [], [chosen.map((name) => this.named(name))]);
      else {
        const matches = this.matches(declaration, tables, EXACT);
        this.settle(declaration, valuesIn(this.sources.records, declaration), matches);
        for (const { column } of matches.flat()) this.owners.set(column, declaration.name);
      }
    }
  }

  /** Looks for columns whose names differ only in case and spacing. */
  loosely(wanted: readonly Declaration[]): void {
    const claimants = new Map<Column, string>();
    for (const declaration of wanted) {
      const matches = this.matches(declaration, this.sources.tables, LOOSE);
      for (const { column } of matches.flat()) {
        const rival = claimants.get(column);
        if (rival) refuse(`The column ${quoted(column.name)} could be '${rival}' or '${declaration.name}'. Rename it.`);
        claimants.set(column, declaration.name);
      }
      this.settle(declaration, [], matches);
    }
  }

  private matches({ name, sizes }: Declaration, tables: readonly Table[], spell: typeof EXACT): Match[] {
    if (sizes.length > 2) return [];
    return tables.flatMap((table) => {
      const columns = table.columns.filter((column) => (this.owners.get(column) ?? name) === name);
      const match = matchColumns(name, sizes.length, { ...table, columns }, spell);
      return match ? [match] : [];
    });
  }

  /** The column of a table, or the list in a record, that the option `columns` names. */
  private named(name: string): Match[number] {
    const lists = [...this.sources.overrides, ...this.sources.records].map((record) => ownValue(record, name));
    const tables = [...lists.filter(isList).map((list) => tableOfList(name, list)), ...this.sources.tables];
    const find = (spell: typeof EXACT): Match => tables.flatMap((table) => matchColumns(name, 1, table, spell) ?? []);
    const found = [find(EXACT), find(LOOSE)].find(({ length }) => length > 0) ?? [];
    if (found.length > 1) refuse(`The data has more than one column ${quoted(name)}.`);
    return found[0] ?? refuse(`The data has no column ${quoted(name)}.${whatIsOffered(name, this.sources)}`);
  }

  private cellsOf(declaration: Declaration, { table, column }: Match[number]): ArrayLike<Cell> {
    const { name, sizes, type } = declaration;
    const { dropMissing, columns } = this.options;
    const { texts, values, problem } = column;
    const isCoded = type.base === 'int' && sizes.length === 1;
    const isCounted = isCoded && countOf(this.program, declaration) !== undefined;
    const hasDummies = sizes.length === 2 && ownValue(columns, name);
    const isWords = texts && !holdsAmounts(texts);
    if (problem && !(isWords ? isCoded || hasDummies : texts && isCounted)) {
      const advice = isWords ? '. Text can serve an array of int, or a matrix through --columns' : '';
      refuse(`${placeOf(table, column, problem.row)}: ${problem.message}${advice}.`);
    }
    const gap = texts ? texts.indexOf(null) : values.findIndex(Number.isNaN);
    if (gap < 0 || dropMissing === true || sizes.length === 0 || (!texts && testsForNaN(this.program, name)))
      return texts ?? values;
    const orDrop = dropMissing === 'never' ? '' : ', or drop such rows with --drop-missing (dropMissing in code)';
    return refuse(`${placeOf(table, column, gap)}: the value is missing. Fill it in${orDrop}.`);
  }

  private read(declaration: Declaration, match: Match): unknown {
    const { name, sizes } = declaration;
    this.found.set(name, match);
    const columns = match.map((place) => this.cellsOf(declaration, place));
    const [first] = columns;
    if (columns.some(({ length }) => length !== first.length)) refuse(`The columns of '${name}' differ in length.`);
    if (sizes.length === 1) return first;
    if (sizes.length === 2) return Array.from(first, (_, row) => columns.map((cells) => cells[row]));
    const [{ table, column }] = match;
    const value = column.values.find((cell) => !Number.isNaN(cell));
    const other = column.values.findIndex((cell) => cell !== value && !Number.isNaN(cell));
    if (other < 0) return value;
    return refuse(`${placeOf(table, column, other)}: '${name}' is one number, but its column holds several.`);
  }

  private settle(declaration: Declaration, given: readonly unknown[], matches: readonly Match[]): void {
    const { name, sizes } = declaration;
    const withText = (value: unknown): unknown => {
      if (sizes.length !== 1 || !Array.isArray(value) || !value.some(isWord)) return value;
      const table = tableOfList(name, value);
      return this.read(declaration, [{ table, column: table.columns[0] }]);
    };
    const candidates = [...given.map(withText), ...matches.map((match) => this.read(declaration, match))];
    const [value, ...others] = candidates.filter((candidate) => candidate !== undefined);
    if (others.some((other) => !isSame(value, other))) {
      refuse(`The data gives '${name}' more than once, with different values.`);
    }
    if (value !== undefined) this.values.set(name, value);
  }
}
