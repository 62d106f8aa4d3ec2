/** Reads a caller's numbers, nested arrays and typed arrays into the flat array that a declaration describes. */

import { TearlessError } from '../errors.ts';
import { dataTable, type Table } from '../ir/index.ts';
import { isList, isRecord, numberOfText } from '../plain-values.ts';
import { elementCount, elementName } from '../shapes.ts';

function describe(value: unknown): string {
  if (typeof value === 'string') return `the text ${JSON.stringify(value.slice(0, 40))}`;
  if (isList(value)) return `an array of ${value.length}`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value).slice(0, 40);
}

function slotIn(value: unknown, slot: string): unknown {
  if (!Array.isArray(value)) return isRecord(value) ? entryOf(value, slot) : undefined;
  const items = value.map((item) => slotIn(item, slot));
  return items.includes(undefined) ? undefined : items;
}

/** A part of a tuple, such as `t.2`, may also be given as in Stan's JSON: under the key "2" of `t`, or of its elements. */
export function entryOf(record: object, name: string): unknown {
  const own =
    record instanceof Map ? record.get(name) : Object.hasOwn(record, name) ? Reflect.get(record, name) : undefined;
  const dot = name.lastIndexOf('.');
  return own === undefined && dot > 0 ? slotIn(entryOf(record, name.slice(0, dot)), name.slice(dot + 1)) : own;
}

/** `what` names the record in messages, as in "the data". A typed array may hold all dimensions, row by row. */
export function readTable(
  value: unknown,
  name: string,
  dims: readonly number[],
  integer: boolean,
  what: string,
  mayBeNaN = false,
): Table {
  const path: number[] = [];
  const fail = (problem: string): never => {
    throw new TearlessError('data', `In ${what}, '${elementName(name, path)}' ${problem}.`);
  };
  const contents = integer ? new Int32Array(elementCount(dims)) : new Float64Array(elementCount(dims));
  let filled = 0;
  const readNumber = (item: unknown): void => {
    const isExact = typeof item === 'number' || typeof item === 'bigint' || typeof item === 'boolean';
    const number = isExact ? Number(item) : typeof item === 'string' ? numberOfText(item) : undefined;
    if (number === undefined) fail(`is ${describe(item)}, but a number is needed`);
    else if (Number.isNaN(number) && (integer || !mayBeNaN))
      fail(`is NaN, but ${integer ? 'an integer' : 'a number'} is needed`);
    else if (integer && !Number.isInteger(number)) fail(`is ${number}, but an integer is needed`);
    else if (integer && (number | 0) !== number) fail(`is ${number}, which is too large for a 32-bit integer`);
    else contents[filled++] = number;
  };
  const read = (item: unknown, shape: readonly number[]): void => {
    const [length, ...rest] = shape;
    const hasShape = isList(item) && (item.length === length || (item.length === 0 && elementCount(shape) === 0));
    if (!hasShape) fail(`is ${describe(item)}, but the model declares an array of ${shape.join(' x ')}`);
    else {
      const depth = path.push(0) - 1;
      for (let at = 0; at < item.length; at++) {
        path[depth] = at + 1;
        if (rest.length === 0) readNumber(item[at]);
        else read(item[at], rest);
      }
      path.pop();
    }
  };
  const isFlat = ArrayBuffer.isView(value) && isList(value) && value.length === contents.length;
  if (dims.length === 0) readNumber(value);
  else read(value, isFlat ? [contents.length] : dims);
  return dataTable(contents);
}
