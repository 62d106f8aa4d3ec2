/** Codes text as numbers: as the levels of an integer variable, or as the dummy columns of a matrix. */

import type { Declaration, Expression, Program } from '../../language/ast.ts';
import { nameOf, variableOf, walk } from '../../language/walk.ts';
import { isList, numberOfText, ownValue, showList } from '../../plain-values.ts';
import type { Warning } from '../fit/warnings.ts';
import { LOOSE, type Match } from './match.ts';
import { quoted, refuse, type Table } from './table.ts';

export type Cell = number | string | null;
type Lists = Readonly<Record<string, readonly string[]>>;

/** How a table became a model's data. New rows must be read the same way. */
export interface Coding {
  /** For a variable, the columns that were named for it. */
  readonly columns: Lists;
  /** The sorted levels of each integer variable that was text, and of each text column in a matrix. */
  readonly levels: Lists;
}

export interface Earlier {
  readonly data: object;
  readonly coding: Coding;
}

interface Found {
  readonly values: Map<string, unknown>;
  readonly found: ReadonlyMap<string, Match>;
}

const LEVELS_SHOWN = 10;
const showLevels = (levels: readonly string[]): string => showList(levels.map(quoted), LEVELS_SHOWN);

const boundOf = ({ constraint }: Declaration, side: 'lower' | 'upper'): Expression | undefined =>
  constraint.kind === 'bounds' ? constraint[side] : undefined;
const numberOf = (size?: Expression): number | undefined => (size?.kind === 'literal' ? size.value : undefined);

/** What counts a variable's levels: an upper bound such as `J`, or else the size of what it indexes. */
export function countOf(program: Program, declaration: Declaration): Expression | undefined {
  const upper = boundOf(declaration, 'upper');
  if (program.data.some(({ name, sizes }) => name === nameOf(upper) && sizes.length === 0)) return upper;
  const sizes = new Map<string | undefined, readonly Expression[]>();
  let count: Expression | undefined;
  const { data, transformedData, parameters, transformedParameters, model, generatedQuantities } = program;
  walk([data, parameters, transformedParameters, model, generatedQuantities, transformedData].flat(), {
    statement: (statement) => statement.kind === 'declaration' && sizes.set(statement.name, statement.sizes),
    expression: (part) => {
      if (part.kind !== 'index') return;
      const axis = part.indices.findIndex((at) => at.kind !== 'range' && variableOf(at.index) === declaration.name);
      count ??= sizes.get(nameOf(part.base))?.[axis];
    },
  });
  return count;
}

const levelsIn = (cells: readonly Cell[]): string[] => [...new Set(cells.map(String))].sort();
const holdsText = (cells: unknown): boolean => isList(cells) && typeof cells[0] === 'string';

function codesOf(name: string, cells: readonly Cell[], levels: readonly string[]): number[] {
  const codes = new Map(levels.map((level, code) => [level, code]));
  const unknown = (level: string): never =>
    refuse(`'${name}' has the level ${quoted(level)}, which the fit has not seen. It knows ${showLevels(levels)}.`);
  return cells.map((cell) => codes.get(String(cell)) ?? unknown(String(cell)));
}

/** Accents, a full stop, and the markup that comes along when text is pasted. */
const DECORATION = /[\u0300-\u036f*]|\.$|<\/?\w+>|&\w+;|\p{Cc}(?:\[\d+m)?/gu;

/** The same for levels that look alike. */
const keyOf = (level: string): string => LOOSE(level.normalize('NFKD').replace(DECORATION, ''));

function similarLevels(name: string, levels: readonly string[]): Warning[] {
  const first = new Map<string, string>();
  const pairs = levels.flatMap((level) => {
    const key = keyOf(level);
    const twin = first.get(key);
    first.set(key, twin ?? level);
    return twin === undefined ? [] : `${quoted(twin)} and ${quoted(level)}`;
  });
  const message = `'${name}' has levels that look alike, and are kept apart: ${showList(pairs, LEVELS_SHOWN)}. If they are one, spell them the same.`;
  return pairs.length > 0 ? [{ code: 'similar-levels', message }] : [];
}

/** Puts numbers in the place of the text in `values`. The first level of a matrix's column gets no dummy. */
export function codeText(
  program: Program,
  { values, found }: Found,
  columns: Lists,
  earlier?: Earlier,
): { levels: Lists; warnings: Warning[] } {
  const known = earlier?.coding.levels ?? {};
  const levels = new Map(Object.entries(known));
  const newLevels = (variable: string, column: string, cells: readonly Cell[]): string[] =>
    Object.hasOwn(earlier?.data ?? {}, variable)
      ? refuse(`'${column}' is text here, but was numbers in the earlier data. Give it as the same numbers.`)
      : levelsIn(cells);
  const cellsOf = ({ name }: Declaration): Cell[] => Array.from(values.get(name) as ArrayLike<Cell>);
  const lists = program.data.filter(({ name, sizes }) => sizes.length === 1 && isList(values.get(name)));
  const texts = lists.filter(({ name }) => holdsText(values.get(name)));
  const coded = program.data.filter((each) => texts.includes(each) || levels.has(each.name));
  const keys = coded.map((each) => countOf(program, each)).map((count, order) => nameOf(count) ?? count ?? order);
  for (const [order, { name }] of coded.entries()) {
    if (levels.has(name)) continue;
    // Home and away teams must have the same codes, though some team may appear in one column only.
    const sharing = coded.filter((_, other) => keys[other] === keys[order]);
    const shared = sharing.map((each) => levels.get(each.name)).find(Boolean);
    levels.set(name, shared ?? newLevels(name, name, sharing.flatMap(cellsOf)));
  }
  for (const declaration of lists) {
    const { name, type } = declaration;
    const own = type.base === 'int' && levels.get(name);
    // Numbers in place of known levels are their codes, unless some level is itself a number.
    if (!own || !(texts.includes(declaration) || own.some((level) => numberOfText(level) !== undefined))) continue;
    const first = numberOf(boundOf(declaration, 'lower')) === 0 ? 0 : 1;
    const room = (numberOf(boundOf(declaration, 'upper')) ?? Infinity) + 1 - first;
    if (own.length > room) refuse(`'${name}' has room for ${room} levels, but has ${own.length}: ${showLevels(own)}.`);
    const codes = codesOf(name, cellsOf(declaration), own).map((code) => code + first);
    values.set(name, codes);
  }
  for (const { name, sizes } of program.data) {
    const names = ownValue(columns, name);
    if (!names || sizes.length !== 2 || !found.has(name)) continue;
    const rows = values.get(name) as Cell[][];
    const expanded = names.flatMap((column, at): Cell[][] => {
      const cells = rows.map((row) => row[at]);
      const own = levels.get(column) ?? (holdsText(cells) && newLevels(name, column, cells));
      if (!own) return [cells];
      levels.set(column, own);
      const codes = codesOf(column, cells, own);
      return own.slice(1).map((_, dummy) => codes.map((code) => Number(code === dummy + 1)));
    });
    const matrix = rows.map((_, row) => expanded.map((cells) => cells[row]));
    values.set(name, matrix);
  }
  const warnings = [...levels].flatMap(([name, own]) => (ownValue(known, name) ? [] : similarLevels(name, own)));
  return { levels: Object.fromEntries(levels), warnings };
}

/** Whether a table names most of the levels in some column, however it spells the rest, and in no column in their order. */
function isOutOfOrder({ columns }: Table, levels: readonly string[]): boolean {
  const keys = levels.map(keyOf);
  const known = new Set(keys);
  const listings = columns
    .map(({ texts = [] }) => texts.map((text) => keyOf(text ?? '')))
    .filter((cells) => 2 * new Set(cells.filter((cell) => known.has(cell))).size > known.size);
  const isInOrder = (cells: string[]): boolean => cells.every((cell, row) => cell === keys[row] || !known.has(cell));
  return listings.length > 0 && !listings.some(isInOrder);
}

/** Sets each count of levels that nothing else has set, and checks the data that have a row for each level. */
export function settleCounts(program: Program, { values, found }: Found, levels: Lists): void {
  for (const declaration of program.data) {
    const own = values.has(declaration.name) && ownValue(levels, declaration.name);
    const count = own && nameOf(countOf(program, declaration));
    if (!own || !count || count === nameOf(declaration.sizes[0])) continue;
    const given = Number(values.get(count) ?? own.length);
    values.set(count, given);
    const byLevel = program.data.filter(({ name, sizes }) => values.has(name) && nameOf(sizes[0]) === count);
    const has = `'${declaration.name}' has ${own.length} levels, in the order ${showLevels(own)}`;
    if (given < own.length || (given > own.length && byLevel.length > 0)) refuse(`${has}, but '${count}' is ${given}.`);
    for (const { table } of byLevel.flatMap(({ name }) => found.get(name) ?? [])) {
      if (isOutOfOrder(table, own)) refuse(`${has}. Sort the rows of ${table.source} the same way.`);
    }
  }
}
