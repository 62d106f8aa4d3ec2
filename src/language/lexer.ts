/** Splits Stan text into tokens. */

import { type ErrorCode, type SourcePosition, TearlessError } from '../errors.ts';
import { SOURCE_LIMITS } from './limits.ts';
import { locatedError, readLineMark } from './located-error.ts';

import { isReserved } from './syntax.ts';

export interface Token {
  readonly kind: 'name' | 'number' | 'string' | 'symbol' | 'slot' | 'end';
  /** As written; a string keeps its quotes, so it is never taken for a symbol or a keyword. */
  readonly text: string;
  readonly position: SourcePosition;
}

const PATTERNS: readonly (readonly [Token['kind'] | 'blank', RegExp])[] = [
  ['blank', /\s+|\/\/[^\r\n]*|\/\*[\s\S]*?\*\//y],
  ['name', /[A-Za-z_]\w*/y],
  ['number', /(?:\d[\d_]*(?:\.(?:\d[\d_]*)?)?|\.\d[\d_]*)(?:[eE][+-]?\d+)?/y],
  ['string', /"[^"\r\n]*"/y],
  ['symbol', /%\/%|\.[*/]=|\.[*/^]|[-+*/<>=!]=|&&|\|\||\/(?!\*)|[-+*%\\^<>=!?:;,|~'(){}[\]]/y],
];

/** Why a text that starts like this is no token. */
const MISTAKES: readonly (readonly [string, ErrorCode, string])[] = [
  ['/*', 'syntax', "This comment has no closing '*/'."],
  ['"', 'syntax', 'This string has no closing quote on its line.'],
  ['#include', 'syntax', "'#include' needs the name of a file, and can stand only in a model."],
  ['#', 'syntax', "Stan no longer has comments that start with '#'. Use '//'."],
  ['.', 'syntax', "Unexpected '.'. A name may hold only letters, digits and underscores."],
];

function unreadable(source: string, offset: number, position: SourcePosition): TearlessError {
  const mistake = MISTAKES.find(([start]) => source.startsWith(start, offset));
  if (mistake) return locatedError(mistake[1], mistake[2], source, position);
  const code = source.codePointAt(offset) ?? 0;
  const character = String.fromCodePoint(code);
  const shown = /\p{C}/u.test(character) ? '' : `'${character}' `;
  const message = `Unexpected character ${shown}(U+${code.toString(16).toUpperCase().padStart(4, '0')}).`;
  return locatedError('syntax', message, source, position);
}

function matchAt(source: string, offset: number): { kind: Token['kind'] | 'blank'; text: string } | undefined {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = offset;
    if (pattern.test(source)) return { kind, text: source.slice(offset, pattern.lastIndex) };
  }
  return undefined;
}

/** After a name or a bracket, `.1` picks a slot of a tuple, and is no number. */
function slotAt(source: string, offset: number, previous?: Token): { kind: 'slot'; text: string } | undefined {
  if (source[offset] !== '.' || !previous) return undefined;
  const follows =
    previous.kind === 'name' ? !isReserved(previous.text) : previous.kind === 'slot' || ')]}'.includes(previous.text);
  const [text] = /^\.\d+(?![\deE_])/.exec(source.slice(offset, offset + 12)) ?? [];
  return text && follows && /\S/.test(source[offset - 1]) ? { kind: 'slot', text } : undefined;
}

/** The tokens of a text, the last of which has the kind `end`. */
export function tokenize(source: string): Token[] {
  if (source.length > SOURCE_LIMITS.length) {
    throw new TearlessError(
      'limit',
      `The model has ${source.length} characters, and the limit is ${SOURCE_LIMITS.length}.`,
    );
  }
  const tokens: Token[] = [];
  let offset = source.startsWith('\uFEFF') ? 1 : 0;
  let lineStart = offset;
  let line = 1;
  let file: Pick<SourcePosition, 'file'> = {};
  let end: SourcePosition = { line, column: 1 };
  while (offset < source.length) {
    const position = { line, column: offset - lineStart + 1, ...file };
    const match = slotAt(source, offset, tokens.at(-1)) ?? matchAt(source, offset);
    if (!match) throw unreadable(source, offset, position);
    const { kind, text } = match;
    if (kind === 'blank') {
      const mark = offset === lineStart && readLineMark(text);
      if (mark) [line, file] = [mark.line - 1, mark.file ? { file: mark.file } : {}];
      for (const lineBreak of text.matchAll(/\r\n?|\n/g)) {
        line++;
        lineStart = offset + lineBreak.index + lineBreak[0].length;
      }
    } else {
      tokens.push({ kind, text, position });
      end = { ...position, column: position.column + text.length };
    }
    offset += text.length;
  }
  tokens.push({ kind: 'end', text: '', position: end });
  return tokens;
}
