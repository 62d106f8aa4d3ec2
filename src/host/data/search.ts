/** Looks for each variable's value among the sources. */

import type { Declaration } from '../../language/ast.ts';
import { isList } from '../../plain-values.ts';
import { EXACT, LOOSE, type Match, matchColumns } from './match.ts';
import type { DataRecord, Sources } from './sources.ts';
import { type Column, placeOf, quoted, refuse, type Table } from './table.ts';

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
  const holders = records.filter((record) => Object.hasOwn(record, name) && record[name] !== undefined);
  return holders.map((record) => reboxed(record[name], sizes.length));
}

/** `'never'` is for data whose sizes must stay as they are, so that dropping rows is not even advised. */
export type DropMissing = boolean | 'never';

function valueOfColumns({ name, sizes }: Declaration, { table, columns }: Match, dropMissing: DropMissing): unknown {
  for (const column of columns) {
    if (column.problem) refuse(`${placeOf(table, column, column.problem.row)}: ${column.problem.message}.`);
    const gap = dropMissing === true || sizes.length === 0 ? -1 : column.values.findIndex(Number.isNaN);
    if (gap < 0) continue;
    const orDrop = dropMissing === 'never' ? '' : ', or drop such rows with --drop-missing (dropMissing in code)';
    refuse(`${placeOf(table, column, gap)}: the value is missing. Fill it in${orDrop}.`);
  }
  const [{ values }] = columns;
  if (sizes.length === 1) return values;
  if (sizes.length === 2) return Array.from(values, (_, row) => columns.map((column) => column.values[row]));
  const value = values.find((cell) => !Number.isNaN(cell));
  const other = values.findIndex((cell) => cell !== value && !Number.isNaN(cell));
  if (other < 0) return value;
  return refuse(`${placeOf(table, columns[0], other)}: '${name}' is one number, but its column holds several.`);
}

export class Search {
  readonly values = new Map<string, unknown>();
  /** The variable that has each column under its exact name, and from which no other may take it. */
  private readonly owners = new Map<Column, string>();

  constructor(
    private readonly sources: Sources,
    declarations: readonly Declaration[],
    private readonly dropMissing: DropMissing,
  ) {
    const declared = new Set(declarations.map(({ name }) => name));
    for (const column of sources.tables.flatMap(({ columns }) => columns)) {
      if (declared.has(column.name)) this.owners.set(column, column.name);
    }
  }

  /** Looks in the records and in these tables. */
  exactly(wanted: readonly Declaration[], tables: readonly Table[]): void {
    for (const declaration of wanted) {
      const overrides = valuesIn(this.sources.overrides, declaration).slice(-1);
      const matches = overrides.length > 0 ? [] : this.matches(declaration, tables, EXACT);
      this.settle(declaration, overrides.length > 0 ? overrides : valuesIn(this.sources.records, declaration), matches);
      for (const column of matches.flatMap(({ columns }) => columns)) this.owners.set(column, declaration.name);
    }
  }

  /** Looks for columns whose names differ only in case and spacing. */
  loosely(wanted: readonly Declaration[]): void {
    const claimants = new Map<Column, string>();
    for (const declaration of wanted) {
      const matches = this.matches(declaration, this.sources.tables, LOOSE);
      for (const column of matches.flatMap(({ columns }) => columns)) {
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
      return matchColumns(name, sizes.length, { ...table, columns }, spell) ?? [];
    });
  }

  private settle(declaration: Declaration, given: readonly unknown[], matches: readonly Match[]): void {
    const read = matches.map((match) => valueOfColumns(declaration, match, this.dropMissing));
    const [value, ...others] = [...given, ...read].filter((candidate) => candidate !== undefined);
    if (others.some((other) => !isSame(value, other))) {
      refuse(`The data gives '${declaration.name}' more than once, with different values.`);
    }
    if (value !== undefined) this.values.set(declaration.name, value);
  }
}
