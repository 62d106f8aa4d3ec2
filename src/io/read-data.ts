/** Reads the contents of a data file, whatever its format and encoding. */

import { TearlessError } from '../errors.ts';
import type { DataInput } from '../host/data/index.ts';
import { refuse } from '../host/data/table.ts';
import { isRecord } from '../plain-values.ts';
import { decodeText } from './decode.ts';
import { parseJson } from './json.ts';
import type { DecimalMark } from './numbers.ts';
import { parseTable } from './table.ts';

export interface ReadDataOptions {
  /** Settles numbers such as `1,234` in a table that does not show its decimal mark. */
  readonly decimal?: DecimalMark;
}

/** Text formats that are easily passed by mistake, by how they start. */
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^"?[\w.]+"? *<-/, "in R's dump format. Write it as JSON, for example with cmdstanr::write_stan_json."],
  [/^<(?:\?xml|!doctype|html|table)/i, 'a web page or an XML workbook. Save the table itself as CSV.'],
];
const JSON_START = /^(?:\{|\[\s*[[\]{])/;

/** Stan JSON, JSON rows, or a CSV, TSV or whitespace table, as a value for the `data` option. */
export function readData(
  content: string | Uint8Array | ArrayBuffer,
  fileName = 'The data file',
  { decimal }: ReadDataOptions = {},
): DataInput {
  if (typeof content !== 'string' && !ArrayBuffer.isView(content) && !(content instanceof ArrayBuffer)) {
    throw new TearlessError('option', "readData takes a file's text or bytes.");
  }
  if (decimal !== undefined && decimal !== '.' && decimal !== ',') {
    throw new TearlessError('option', `The decimal mark must be '.' or ',', but it is '${decimal}'.`);
  }
  const text = decodeText(content, fileName);
  const start = text.trimStart();
  if (start === '') refuse(`${fileName} is empty.`);
  for (const [pattern, what] of OTHER_FORMATS) if (pattern.test(start)) refuse(`${fileName} is ${what}`);
  if (!JSON_START.test(start) && !/\.json$/i.test(fileName)) return parseTable(text, fileName, decimal);

  const value = parseJson(text, fileName);
  if (![value].flat().every(isRecord)) {
    refuse(`${fileName} must hold an object such as {"y": [1, 2]}, or an array with an object for each row.`);
  }
  return value as DataInput;
}
