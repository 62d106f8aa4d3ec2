/** Drops the rows that lack a value. */

import type { Declaration } from '../../language/ast.ts';
import { isList } from '../../plain-values.ts';
import type { Warning } from '../fit/warnings.ts';
import { shapeOf } from './sources.ts';

function lacksValue(row: unknown, rank: number): boolean {
  if (rank > 0 && isList(row)) return Array.from(row).some((item) => lacksValue(item, rank - 1));
  return row === null || row === undefined || Number.isNaN(row);
}

/** Variables with the same first size describe the same rows. If a size is computed, any of them might. */
function groupByRows(containers: readonly Declaration[]): Map<string | undefined, Declaration[]> {
  const sizeNames = containers.map(({ sizes: [size] }) => (size.kind === 'variable' ? size.name : undefined));
  const isComputed = containers.some(({ sizes: [size] }) => size.kind !== 'variable' && size.kind !== 'literal');
  const groups = new Map<string | undefined, Declaration[]>();
  for (const [order, container] of containers.entries()) {
    const key = isComputed ? undefined : sizeNames[order];
    groups.set(key, [...(groups.get(key) ?? []), container]);
  }
  return groups;
}

/** Changes `values`, and a given size along with the rows that it counted. */
export function dropMissingRows(declarations: readonly Declaration[], values: Map<string, unknown>): Warning[] {
  const containers = declarations.filter(({ name, sizes }) => shapeOf(values.get(name), sizes.length).length > 0);
  const rowsOf = ({ name }: Declaration): ArrayLike<unknown> => values.get(name) as ArrayLike<unknown>;
  const warnings: Warning[] = [];
  for (const group of groupByRows(containers).values()) {
    for (const count of new Set(group.map((member) => rowsOf(member).length))) {
      const members = group.filter((member) => rowsOf(member).length === count);
      const kept = Array.from({ length: count }, (_, row) => row).filter(
        (row) => !members.some((member) => lacksValue(rowsOf(member)[row], member.sizes.length - 1)),
      );
      if (kept.length === count) continue;
      for (const member of members) {
        const [rows, [size]] = [rowsOf(member), member.sizes];
        const remaining = kept.map((row) => rows[row]);
        values.set(member.name, remaining);
        if (size.kind === 'variable' && values.get(size.name) === count) values.set(size.name, kept.length);
      }
      const names = members.map(({ name }) => name).join(', ');
      const message = `Dropped ${count - kept.length} of the ${count} rows of ${names}, for missing values.`;
      warnings.push({ code: 'dropped-rows', message });
    }
  }
  return warnings;
}
