/** Errors that point at a place in a model's text. */

import { closest, distance } from 'fastest-levenshtein';
import { type ErrorCode, type SourcePosition, TearlessError } from '../errors.ts';

/** Characters shown on each side of the caret, so that a generated one-line model does not flood the terminal. */
const EXCERPT_REACH = 100;

/** An error whose message gives the line and column, and then the source line with a caret. */
export function locatedError(
  code: ErrorCode,
  message: string,
  source: string,
  position: SourcePosition,
): TearlessError {
  const { line, column } = position;
  const text = source.replace(/^\uFEFF/, '').split(/\r\n?|\n/, line)[line - 1] ?? '';
  const start = Math.max(0, column - 1 - EXCERPT_REACH);
  // Tabs would move the caret, and other control characters could drive the terminal.
  const excerpt = text.slice(start, column + EXCERPT_REACH).replace(/\p{Cc}/gu, ' ');
  const caret = `${' '.repeat(String(line).length)} | ${' '.repeat(column - 1 - start)}^`;
  return new TearlessError(code, `Line ${line}, column ${column}: ${message}\n  ${line} | ${excerpt}\n  ${caret}`, {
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
