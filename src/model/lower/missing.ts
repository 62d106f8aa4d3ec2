/**
 * Where each missing number comes from: a NaN in the data, or an element that has not been assigned. An origin is a
 * positive integer that stands for one element of one variable, and 0 stands for a proper number.
 */

import type { ErrorCode, SourcePosition } from '../../errors.ts';
import {
  ANY_INTEGER,
  dataTable,
  i32,
  type Memory,
  min,
  notANumber,
  select,
  type Table,
  type Value,
} from '../../ir/index.ts';
import type { Declaration } from '../../language/ast.ts';
import { elementCount, elementName, indicesOf } from '../../shapes.ts';
import { flatten, type Tensor, tensor } from '../tensor.ts';

/** The origin of a NaN that the program computes. Where origins meet, the largest is kept, so any other prevails. */
export const COMPUTED = 1;

/**
 * What a table holds in the place of a missing number. Both arms of a branch are computed, and must stay finite. An
 * integer holds the smallest one, as in Stan.
 */
export const FILLERS = { real: 1, i32: ANY_INTEGER.low } as const;

/** Origins are 32-bit integers, so later elements of an unassigned variable share one, and go without their index. */
const MAX_NUMBERED = 2 ** 16;

interface Numbered {
  readonly declaration: Declaration;
  readonly first: number;
  /** The sizes after the first. */
  readonly inner: readonly number[];
  readonly count: number;
  readonly isData: boolean;
}

export interface Origin {
  readonly code: ErrorCode;
  /** A clause, such as "'y[2]' is NaN". */
  readonly text: string;
  readonly position: SourcePosition;
}

export class MissingNumbers {
  /** For each table with missing elements, the table of their origins. */
  readonly tables = new Map<Memory, Table>();
  /** Whether the data or the transformed data hold a NaN. */
  inData = false;
  private readonly variables: Numbered[] = [];

  private number(declaration: Declaration, inner: readonly number[], count: number, isData: boolean): number {
    const last = this.variables.at(-1);
    const first = last ? last.first + last.count + 1 : COMPUTED + 1;
    this.variables.push({ declaration, first, inner, count, isData });
    return first;
  }

  /** What a variable holds when it is declared. */
  unassigned(declaration: Declaration, dims: readonly Value[]): Tensor {
    const inner = dims.slice(1).map(({ constant }) => constant ?? 0);
    const count = Math.min((dims[0]?.range.high ?? 1) * elementCount(inner), MAX_NUMBERED);
    const first = this.number(declaration, inner, count, false);
    return tensor(dims, (...position) => {
      const marker = notANumber(min(flatten(position, dims), count).add(first));
      // The other arm is never taken. It leaves the integer any range, so that no test of it is folded away.
      return declaration.type.base === 'int' ? select(marker.ne(0), i32(FILLERS.i32), ANY_INTEGER.high) : marker;
    });
  }

  /** Makes the variable the origin of the NaNs in its table, and puts the filler in their place. */
  adopt(declaration: Declaration, dims: readonly number[], table: Table): void {
    const { contents, length } = table;
    const earlier = this.tables.get(table)?.contents;
    if (!contents || !(contents.includes(Number.NaN) || earlier?.includes(COMPUTED))) return;
    const first = this.number(declaration, dims.slice(1), length, true);
    const origins = Int32Array.from(earlier ?? { length });
    for (let at = 0; at < length; at++) {
      if (!Number.isNaN(contents[at]) && origins[at] !== COMPUTED) continue;
      origins[at] = first + at;
      contents[at] = FILLERS[table.type === 'real' ? 'real' : 'i32'];
    }
    this.tables.set(table, dataTable(origins));
    this.inData = true;
  }

  describe(origin: number): Origin | undefined {
    const variable = this.variables.findLast(({ first }) => first <= origin);
    if (!variable) return undefined;
    const { declaration, first, inner, count, isData } = variable;
    const { name, sizes, position } = declaration;
    const indices = sizes.length === 0 ? [] : indicesOf([count, ...inner], origin - first);
    const element = origin - first < count ? `'${elementName(name, indices)}'` : `An element of '${name}'`;
    return isData
      ? { code: 'data', text: `${element} is NaN`, position }
      : { code: 'model', text: `${element} has not been assigned`, position };
  }
}
