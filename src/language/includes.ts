/** Puts files in the place of `#include`. Marks between them let every later stage count lines as the files do. */

import type { SourcePosition } from '../errors.ts';
import { SOURCE_LIMITS } from './limits.ts';
import { lineMark, locatedError } from './located-error.ts';

/** The text of each file by its name, as an object or as a function that gives nothing for an unknown name. */
export type Includes = Readonly<Record<string, string>> | ((name: string) => string | undefined);

/** Comments and strings are matched too, so that what is inside them is passed over. */
const DIRECTIVE = /\/\/.*|\/\*[\s\S]*?\*\/|"[^"\r\n]*"|#include[ \t]*(?:"([^"\r\n]+)"|<([^>"\r\n]+)>|([^\s"]+))/g;

/** `trail` lists the files that are being read, the last of which has this text. */
export function withIncludes(text: string, includes: Includes, trail: readonly string[] = []): string {
  const file = trail.at(-1);
  let length = text.length;
  return text.replace(DIRECTIVE, (directive: string, quoted?: string, angled?: string, bare?: string, offset = 0) => {
    const name = quoted ?? angled ?? bare;
    if (name === undefined) return directive;
    const before = text.slice(0, offset).split(/\r\n?|\n/);
    const position: SourcePosition = {
      line: before.length,
      column: before[before.length - 1].length + 1,
      ...(file && { file }),
    };
    const refusal = (code: 'file' | 'syntax' | 'limit', message: string): Error =>
      locatedError(code, message, lineMark(1, file) + text, position);
    if (trail.includes(name)) throw refusal('syntax', 'This file includes itself.');
    if (trail.length >= SOURCE_LIMITS.nesting) throw refusal('limit', 'Files include one another too deeply.');
    const content = typeof includes === 'function' ? includes(name) : includes[name];
    if (typeof content !== 'string') {
      const where = "The command looks beside the model, and compile in its option 'includes'.";
      throw refusal('file', `This file was not found. ${where}`);
    }
    const inner = withIncludes(content.replace(/^\uFEFF/, ''), includes, [...trail, name]);
    length += inner.length;
    if (length > SOURCE_LIMITS.length) {
      throw refusal('limit', `With this file the model passes ${SOURCE_LIMITS.length} characters, which is the limit.`);
    }
    const indent = ' '.repeat(position.column - 1 + directive.length);
    return `\n${lineMark(1, name)}${inner}\n${lineMark(position.line, file)}${indent}`;
  });
}
