/** Stan's JSON: JSON in which NaN and the infinities are numbers, bare or quoted. */

import { quoted, refuse } from '../host/data/table.ts';
import { NON_FINITE } from '../plain-values.ts';

const MAX_DEPTH = 64;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORD = /[+-]?[a-z]+/iy;
const KEYWORDS: ReadonlyMap<string, boolean | null> = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);

/** `JSON.parse` takes no bare `NaN`, keeps the last of two equal keys in silence, and may not say where it failed. */
class Parser {
  private at = 0;

  constructor(
    private readonly text: string,
    private readonly source: string,
  ) {}

  /** One value, or an array of the objects of a file that has one on each line. */
  document(): unknown {
    const values = [this.value(0)];
    while (this.peek() === '{') values.push(this.value(0));
    if (this.peek() !== undefined) this.expected('the end of the file');
    return values.length === 1 ? values[0] : values;
  }

  private value(depth: number): unknown {
    if (depth > MAX_DEPTH) this.fail(`arrays and objects may nest at most ${MAX_DEPTH} deep`);
    const next = this.peek();
    if (next === '[') return this.array(depth + 1);
    if (next === '{') return this.object(depth + 1);
    if (next === '"') {
      const text = this.string();
      return NON_FINITE.get(text.toLowerCase()) ?? text;
    }
    const number = this.take(NUMBER);
    if (number) return Number(number);
    const start = this.at;
    const word = this.take(WORD);
    if (KEYWORDS.has(word)) return KEYWORDS.get(word);
    const nonFinite = NON_FINITE.get(word.toLowerCase());
    if (nonFinite !== undefined) return nonFinite;
    this.at = start;
    return this.expected('a value');
  }

  private array(depth: number): unknown[] {
    const items: unknown[] = [];
    this.list(']', () => items.push(this.value(depth)));
    return items;
  }

  private object(depth: number): Record<string, unknown> {
    const fields: Record<string, unknown> = Object.create(null);
    this.list('}', () => {
      if (this.peek() !== '"') this.expected('a name in straight double quotes');
      const start = this.at;
      const name = this.string();
      if (name in fields) this.fail(`${quoted(name)} is given twice`, start);
      if (!this.skip(':')) this.expected("':'");
      fields[name] = this.value(depth);
    });
    return fields;
  }

  /** A comma before the closer is a common slip with only one meaning, so it passes. */
  private list(closer: string, item: () => void): void {
    this.at++;
    while (!this.skip(closer)) {
      item();
      if (!this.skip(',') && this.peek() !== closer) this.expected(`',' or '${closer}'`);
    }
  }

  private string(): string {
    const { text, at: start } = this;
    let end = start + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    this.at = end + 1;
    try {
      return JSON.parse(text.slice(start, end + 1));
    } catch {
      // Stray backslashes come from Windows paths and East Asian code pages, in text that no model reads.
      const raw = text.slice(start + 1, end);
      return end < text.length && !raw.includes('\n') ? raw : this.fail('this text has no closing quote', start);
    }
  }

  private peek(): string | undefined {
    while (this.at < this.text.length && ' \n\t\u00a0'.includes(this.text[this.at])) this.at++;
    return this.text[this.at];
  }

  private skip(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.at++;
    return found;
  }

  private take(pattern: RegExp): string {
    const start = this.at;
    pattern.lastIndex = start;
    if (pattern.test(this.text)) this.at = pattern.lastIndex;
    return this.text.slice(start, this.at);
  }

  private expected(what: string): never {
    const [found] = this.text.slice(this.at, this.at + 12).split('\n');
    return this.fail(`expected ${what}, but ${found ? `found ${quoted(found)}` : 'the file ends'}`);
  }

  private fail(message: string, at = this.at): never {
    const lines = this.text.slice(0, at).split('\n');
    return refuse(`${this.source}, line ${lines.length}, column ${lines[lines.length - 1].length + 1}: ${message}.`);
  }
}

export function parseJson(text: string, source: string): unknown {
  return new Parser(text, source).document();
}
