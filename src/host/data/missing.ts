/** Drops the rows that lack a value. */

import type { Declaration } from '../../language/ast.ts';
import { nameOf } from '../../language/walk.ts';
import { isList, showList } from '../../plain-values.ts';
import type { Warning } from '../fit/warnings.ts';
import type { Search } from './search.ts';
import { shapeOf } from './sources.ts';

const ROWS_SHOWN = 20;

function lacksValue(row: unknown, rank: number): boolean {
  if (rank > 0 && isList(row)) return Array.from(row).some((item) => lacksValue(item, rank - 1));
  return row === null || row === undefined || Number.isNaN(row);
}

/** Variables with the same first size describe the same rows. If a size is computed, any of them might. */
function groupByRows(containers: readonly Declaration[]): Map<string | undefined, Declaration[]> {
  const sizeNames = containers.map(({ sizes: [size] }) => nameOf(size));
  const isComputed = containers.some(({ sizes: [size] }) => size.kind !== 'variable' && size.kind !== 'literal');
  const groups = new Map<string | undefined, Declaration[]>();
  for (const [order, container] of containers.entries()) {
    const key = isComputed ? undefined : sizeNames[order];
    groups.set(key, [...(groups.get(key) ?? []), container]);
  }
  return groups;
}

interface Dropped {
  readonly rows: readonly (readonly number[])[];
  readonly warnings: readonly Warning[];
}

/** Changes `values`, and a given size along with the rows that it counted. */
export function dropMissingRows(declarations: readonly Declaration[], { values, found }: Search): Dropped {
  const containers = declarations.filter(({ name, sizes }) => shapeOf(values.get(name), sizes.length).length > 0);
  const rowsOf = ({ name }: Declaration): ArrayLike<unknown> => values.get(name) as ArrayLike<unknown>;
  const warnings: Warning[] = [];
  const allDropped: number[][] = [];
  for (const group of groupByRows(containers).values()) {
    for (const count of new Set(group.map((member) => rowsOf(member).length))) {
      const members = group.filter((member) => rowsOf(member).length === count);
      const kept: number[] = [];
      const dropped: number[] = [];
      for (let row = 0; row < count; row++) {
        const hasGap = members.some((member) => lacksValue(rowsOf(member)[row], member.sizes.length - 1));
        (hasGap ? dropped : kept).push(row);
      }
      if (dropped.length === 0) continue;
      allDropped.push(dropped);
      for (const member of members) {
        const [rows, [size]] = [rowsOf(member), member.sizes];
        const remaining = kept.map((row) => rows[row]);
        values.set(member.name, remaining);
        if (size.kind === 'variable' && values.get(size.name) === count) values.set(size.name, kept.length);
      }
      const names = members.map(({ name }) => name).join(', ');
      const file = members.map(({ name }) => found.get(name)?.[0].table).find((table) => table?.lines);
      const numbers = dropped.map((row) => file?.lines?.[row] ?? row + 1);
      const unit = `${file ? `${file.source}, line` : 'row'}${dropped.length > 1 ? 's' : ''}`;
      const message = `Dropped ${dropped.length} of the ${count} rows of ${names}, for missing values: ${unit} ${showList(numbers, ROWS_SHOWN)}.`;
      warnings.push({ code: 'dropped-rows', message });
    }
  }
  return { rows: allDropped, warnings };
}
