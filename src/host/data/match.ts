/** Finds the columns that hold a variable. */

import { type Column, quoted, refuse, type Table } from './table.ts';

/** One column, or those of a matrix in order. */
export type Match = readonly { readonly table: Table; readonly column: Column }[];

type Spelling = (name: string) => string;

export const EXACT: Spelling = (name) => name;
/** `Birth weight`, `birth.weight` and `birth_weight` are one name. */
export const LOOSE: Spelling = (name) => name.toLowerCase().replace(/[\s_]|[.-](?=\p{L})/gu, '');

/** `X[1]`, `X[,1]`, `X.1`, `X_1`, `X 1` or `X1`. */
const NUMBER_SUFFIX = /^(?:\[,?(\d+)\]|[._ ]?(\d+))$/;

function numberedColumns(name: string, columns: readonly Column[], spell: Spelling): [number, Column][] {
  const stem = spell(name);
  return columns.flatMap((column): [number, Column][] => {
    const spelt = spell(column.name);
    const suffix = spelt.startsWith(stem) ? NUMBER_SUFFIX.exec(spelt.slice(stem.length)) : null;
    return suffix ? [[Number(suffix[1] ?? suffix[2]), column]] : [];
  });
}

/** More than one reading is an error. */
export function matchColumns(name: string, rank: number, table: Table, spell: Spelling): Match | undefined {
  const named = table.columns.filter((column) => spell(column.name) === spell(name));
  const numbered = rank === 2 ? numberedColumns(name, table.columns, spell).sort(([a], [b]) => a - b) : [];
  const columns = [...named, ...numbered.map(([, column]) => column)];
  if (columns.length === 0) return undefined;
  const listed = `${table.source} has the columns ${columns.map((column) => quoted(column.name)).join(', ')}`;
  if (named.length > 0 && columns.length > 1) {
    refuse(`${listed}, and it is not clear which is '${name}'. Rename or remove the others.`);
  }
  const first = numbered[0]?.[0] === 0 ? 0 : 1;
  if (numbered.some(([number], order) => number !== first + order)) {
    refuse(`${listed}, but those of '${name}' must count from 1 with no gap or repeat.`);
  }
  return columns.map((column) => ({ table, column }));
}
