/** The parser's place in a text, with the small steps that every rule of the grammar shares. */

import type { ErrorCode, SourcePosition } from '../errors.ts';
import { type Token, tokenize } from './lexer.ts';
import { SOURCE_LIMITS } from './limits.ts';
import { locatedError } from './located-error.ts';
import { isReserved } from './syntax.ts';

export class Cursor {
  private readonly source: string;
  private readonly tokens: readonly Token[];
  private index = 0;
  private depth = 0;

  constructor(source: string) {
    this.source = source;
    this.tokens = tokenize(source);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.index++;
    return token;
  }

  get position(): SourcePosition {
    return this.peek().position;
  }

  get atEnd(): boolean {
    return this.peek().kind === 'end';
  }

  at(...texts: string[]): boolean {
    return texts.includes(this.peek().text);
  }

  accept(text: string): boolean {
    if (!this.at(text)) return false;
    this.index++;
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.expected(`'${text}'`);
  }

  /** A missing semicolon is reported where it belongs, which may be many lines above the next token. */
  endStatement(): void {
    if (this.accept(';') || this.atEnd) return;
    const { position, text } = this.peek(-1);
    this.fail(`Expected ';' before '${this.peek().text}'.`, {
      ...position,
      column: position.column + text.length,
    });
  }

  name(): string {
    const { kind, text } = this.peek();
    if (kind !== 'name') this.expected('a name');
    if (isReserved(text)) this.fail(`'${text}' is a keyword of Stan, and cannot be a name.`);
    return this.next().text;
  }

  /** Items separated by commas, and then `closer`. */
  list<Item>(closer: string, item: () => Item, limit: number = SOURCE_LIMITS.arguments): Item[] {
    const items: Item[] = [];
    do {
      if (items.length === limit)
        this.fail(`This list has more than ${limit} items, which is the limit.`, this.position, 'limit');
      items.push(item());
    } while (this.accept(','));
    if (!this.accept(closer)) this.expected(`',' or '${closer}'`);
    return items;
  }

  /** The slots of a tuple after its first, up to the closing parenthesis. One slot alone has a comma after it. */
  laterSlots<Item>(item: () => Item): Item[] {
    this.expect(',');
    return this.accept(')') ? [] : this.list(')', item);
  }

  /** Every recursion of the grammar passes through here. */
  nested<Result>(parse: () => Result): Result {
    if (++this.depth > SOURCE_LIMITS.nesting) {
      this.fail(`This is nested more than ${SOURCE_LIMITS.nesting} deep, which is the limit.`, this.position, 'limit');
    }
    const result = parse();
    this.depth--;
    return result;
  }

  expected(wanted: string, hint = ''): never {
    this.fail(`Expected ${wanted}, but found ${this.atEnd ? 'the end of the text' : `'${this.peek().text}'`}.${hint}`);
  }

  unsupported(message: string): never {
    this.fail(message, this.position, 'unsupported');
  }

  fail(message: string, position = this.position, code: ErrorCode = 'syntax'): never {
    throw locatedError(code, message, this.source, position);
  }
}
