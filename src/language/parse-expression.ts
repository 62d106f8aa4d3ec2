/** Parses expressions, by precedence climbing. */

import type { BinaryOperator, Index } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { isReserved, type ParsedCall, type ParsedExpression, PRECEDENCE } from './syntax.ts';
import { INT, REAL } from './types.ts';

/** Stan's integers have 32 bits and a sign. */
export const LARGEST_INT = 2 ** 31 - 1;

/** An expression whose operators bind at least as tightly as `weakest`. */
export function parseExpression(cursor: Cursor, weakest: number = PRECEDENCE.conditional): ParsedExpression {
  return cursor.nested(() => {
    let left = parsePrefixed(cursor);
    for (;;) {
      const { kind, text, position } = cursor.peek();
      if (kind !== 'symbol' || !Object.hasOwn(PRECEDENCE, text)) break;
      const operator = text as BinaryOperator;
      const precedence = PRECEDENCE[operator];
      if (precedence < weakest) break;
      cursor.next();
      const right = parseExpression(cursor, precedence === PRECEDENCE['^'] ? precedence : precedence + 1);
      left = { kind: 'binary', operator, left, right, position };
    }
    const { position } = cursor;
    if (weakest > PRECEDENCE.conditional || !cursor.accept('?')) return left;
    const consequent = parseExpression(cursor);
    cursor.expect(':');
    return { kind: 'conditional', condition: left, consequent, alternative: parseExpression(cursor), position };
  });
}

function parsePrefixed(cursor: Cursor): ParsedExpression {
  const { text, position } = cursor.peek();
  if (text !== '-' && text !== '!' && text !== '+') return parsePostfixed(cursor);
  cursor.next();
  const operand = parseExpression(cursor, PRECEDENCE.prefix);
  return text === '+' ? operand : { kind: 'unary', operator: text, operand, position };
}

function parsePostfixed(cursor: Cursor): ParsedExpression {
  let base = parsePrimary(cursor);
  for (;;) {
    const { position } = cursor;
    if (cursor.accept('[')) {
      base = { kind: 'index', base, indices: cursor.list(']', () => parseIndex(cursor)), position: base.position };
    } else if (cursor.peek().kind === 'slot') {
      base = { kind: 'slot', base, slot: Number(cursor.next().text.slice(1)) - 1, position: base.position };
    } else if (cursor.accept("'")) {
      base = { kind: 'application', name: 'transpose', arguments: [base], hasBar: false, position };
    } else {
      return base;
    }
  }
}

/** The checker tells a `multiple` index from a `single` one, by its type. */
function parseIndex(cursor: Cursor): Index<ParsedExpression> {
  const lower = cursor.at(':', ',', ']') ? undefined : parseExpression(cursor);
  if (!cursor.accept(':') && lower) return { kind: 'single', index: lower };
  return { kind: 'range', lower, upper: cursor.at(',', ']') ? undefined : parseExpression(cursor) };
}

function parsePrimary(cursor: Cursor): ParsedExpression {
  const { kind, text, position } = cursor.peek();
  if (kind === 'number') return parseNumber(cursor);
  if (kind === 'name' && (!isReserved(text) || text === 'target') && cursor.peek(1).text === '(') {
    return { kind: 'application', ...parseCall(cursor) };
  }
  if (kind === 'name' && !isReserved(text)) return { kind: 'variable', name: cursor.next().text, position };
  const elements = (closer: string): ParsedExpression[] => cursor.list(closer, () => parseExpression(cursor), Infinity);
  if (cursor.accept('{')) return { kind: 'array', elements: elements('}'), position };
  if (cursor.accept('[')) return { kind: 'row', elements: cursor.accept(']') ? [] : elements(']'), position };
  if (!cursor.accept('(')) cursor.expected('an expression');
  const inner = parseExpression(cursor);
  if (cursor.at(','))
    return { kind: 'tuple', elements: [inner, ...cursor.laterSlots(() => parseExpression(cursor))], position };
  cursor.expect(')');
  return inner;
}

function parseNumber(cursor: Cursor): ParsedExpression {
  const { text, position } = cursor.next();
  if (cursor.at('i') && cursor.position.column === position.column + text.length) {
    cursor.unsupported('Complex numbers are not supported.');
  }
  if (/_(?!\d)/.test(text)) cursor.fail('An underscore in a number must stand between digits.', position);
  const value = Number(text.replaceAll('_', ''));
  const type = /[.eE]/.test(text) ? REAL : INT;
  if (type === INT && value > LARGEST_INT) {
    cursor.fail(`An int cannot be larger than ${LARGEST_INT}. Add '.0' to make this a real.`, position, 'model');
  }
  return { kind: 'literal', value, type, position };
}

/** `name(a, b)` or `name(a | b)`. */
export function parseCall(cursor: Cursor): ParsedCall {
  const { text: name, position } = cursor.next();
  cursor.expect('(');
  if (cursor.accept(')')) return { name, arguments: [], hasBar: false, position };
  const first = parseExpression(cursor);
  const hasBar = cursor.accept('|');
  if (cursor.accept(')')) return { name, arguments: [first], hasBar, position };
  if (!hasBar && !cursor.accept(',')) cursor.expected("',' or ')'");
  return { name, arguments: [first, ...cursor.list(')', () => parseExpression(cursor))], hasBar, position };
}
