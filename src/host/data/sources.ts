/** Sorts whatever was passed as `data` into records of variables and tables of columns. */

import type { Declaration } from '../../language/ast.ts';
import { suggestion } from '../../language/located-error.ts';
import { isList, isRecord, showList } from '../../plain-values.ts';
import { isTable, quoted, refuse, type Table, tableOfRows } from './table.ts';

export type DataRecord = Readonly<Record<string, unknown>>;

/** Values that win over those of every other source, as the command's `--set` gives them. */
interface Overrides {
  readonly kind: 'overrides';
  readonly values: DataRecord;
}

/** A record of variables, an array of row objects, a table from `readData`, or an array of several of these. */
export type DataInput = DataRecord | Table | Overrides | readonly object[];

export interface Sources {
  readonly overrides: DataRecord[];
  readonly records: DataRecord[];
  readonly tables: Table[];
}

const MAX_NESTING = 8;
const NAMES_SHOWN = 40;

const isOverrides = (value: object): value is Overrides => 'kind' in value && value.kind === 'overrides';
const holdsVariables = (value: unknown): value is DataRecord =>
  isRecord(value) && !isTable(value) && !isOverrides(value);

/** The lengths along the first element of each level, to at most `most` levels. */
function lengthsOf(value: unknown, most: number): number[] {
  return isList(value) && most > 0 ? [value.length, ...lengthsOf(value[0], most - 1)] : [];
}

/** Empty unless the value nests as deep as `rank`: a flat typed array may hold a matrix, but does not show its sizes. */
export function shapeOf(value: unknown, rank: number): number[] {
  const lengths = lengthsOf(value, rank);
  return lengths.length === rank || lengths.includes(0) ? lengths : [];
}

/**
 * An array of objects may be rows or several records, and the model tells which: only a record holds a whole
 * container, and only rows can supply the containers of a model when no object does.
 */
function areRows(items: readonly DataRecord[], declarations: readonly Declaration[]): boolean {
  const containers = declarations.filter(({ sizes }) => sizes.length > 0);
  const holdsWhole = (item: DataRecord): boolean =>
    containers.some(({ name, sizes }) => shapeOf(item[name], sizes.length).length > 0);
  if (items.slice(0, 100).some(holdsWhole)) return false;
  const scalars = new Set(declarations.filter(({ sizes }) => sizes.length === 0).map(({ name }) => name));
  return items.some((item) => Object.keys(item).some((key) => !scalars.has(key))) && containers.length > 0;
}

export function sourcesOf(input: unknown, declarations: readonly Declaration[]): Sources {
  const sources: Sources = { overrides: [], records: [], tables: [] };
  const add = (item: unknown, depth: number): void => {
    if (Array.isArray(item) && depth < MAX_NESTING) {
      if (item.every(holdsVariables) && areRows(item, declarations)) sources.tables.push(tableOfRows(item));
      else for (const part of item) add(part, depth + 1);
    } else if (!isRecord(item)) {
      const advice = typeof item === 'string' ? ' To use the text of a file, pass it through readData.' : '';
      refuse(
        `The data must be an object with a field for each variable, an array of row objects, or an array of these.${advice}`,
      );
    } else if (item instanceof Promise) refuse('The data is a promise. Await it first.');
    else if (item instanceof Map) sources.records.push(Object.fromEntries(item));
    else if (isTable(item)) sources.tables.push(item);
    else if (isOverrides(item)) sources.overrides.push(item.values);
    else sources.records.push(item);
  };
  add(input ?? [], 0);
  return sources;
}

export function namesOffered({ tables, records, overrides }: Sources): string[] {
  const columns = tables.flatMap((table) => table.columns.map(({ name }) => name));
  return [...columns, ...[...records, ...overrides].flatMap(Object.keys)];
}

/** The end of a message about a name that the data lacks. */
export function whatIsOffered(name: string, sources: Sources): string {
  const offered = namesOffered(sources);
  if (offered.length === 0) return ' None was given: use --data FILE, or the option data.';
  return `${suggestion(name, offered)} It has ${showList(offered.map(quoted), NAMES_SHOWN)}.`;
}
