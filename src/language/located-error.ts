/** Errors that point at a place in a model's text. */

import { closest, distance } from 'fastest-levenshtein';
import { type ErrorCode, type SourcePosition, TearlessError } from '../errors.ts';

/** Characters shown on each side of the caret, so that a generated one-line model does not flood the terminal. */
const EXCERPT_REACH = 100;

/** Tabs would move the caret, and other control characters could drive the terminal. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

/** A comment that gives the number and the file of the line after it. */
export const lineMark = (line: number, file?: string): string => `//#line ${line}${file ? ` "${file}"` : ''}\n`;

export function readLineMark(text: string): Omit<SourcePosition, 'column'> | undefined {
  const [, line, file] = /^\/\/#line ([1-9]\d*)(?: "(.+)")?$/.exec(text) ?? [];
  return line ? { line: Number(line), ...(file && { file }) } : undefined;
}

/** A line with an `#include` is in two pieces, of which the first is the shorter. */
function lineAt(source: string, position: SourcePosition): string {
  let here: Omit<SourcePosition, 'column'> = { line: 1 };
  let found = '';
  for (const text of source.replace(/^\uFEFF/, '').split(/\r\n?|\n/)) {
    const mark = readLineMark(text);
    if (!mark && here.line === position.line && here.file === position.file) found = text;
    if (found.length >= position.column) break;
    here = mark ?? { ...here, line: here.line + 1 };
  }
  return found;
}

/** An error whose message gives the line and column, and then the source line with a caret. */
export function locatedError(
  code: ErrorCode,
  message: string,
  source: string,
  position: SourcePosition,
): TearlessError {
  const { line, column, file } = position;
  const text = lineAt(source, position);
  const start = Math.max(0, column - 1 - EXCERPT_REACH);
  const excerpt = printable(text.slice(start, column + EXCERPT_REACH));
  const caret = `${' '.repeat(String(line).length)} | ${' '.repeat(column - 1 - start)}^`;
  const place = `Line ${line}, column ${column}${file ? ` of ${printable(file)}` : ''}`;
  return new TearlessError(code, `${place}: ${message}\n  ${line} | ${excerpt}\n  ${caret}`, {
    position,
  });
}

/** " Did you mean 'x'?" if a candidate is within about one slip in three letters, else nothing. */
export function suggestion(name: string, candidates: Iterable<string>): string {
  const byLowerCase = new Map(Array.from(candidates, (candidate) => [candidate.toLowerCase(), candidate]));
  if (byLowerCase.size === 0) return '';
  const wanted = name.toLowerCase();
  const best = closest(wanted, [...byLowerCase.keys()]);
  const isNear = distance(wanted, best) <= Math.min(name.length - 1, Math.ceil(name.length / 3));
  return isNear ? ` Did you mean '${byLowerCase.get(best)}'?` : '';
}
