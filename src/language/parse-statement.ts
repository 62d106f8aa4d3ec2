/** Parses statements. */

import type { SourcePosition } from '../errors.ts';
import type { BinaryOperator } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { suggestion } from './located-error.ts';
import { parseDeclarations } from './parse-declaration.ts';
import { parseCall, parseExpression } from './parse-expression.ts';
import { isReserved, type ParsedExpression, type ParsedStatement, TYPE_KEYWORDS } from './syntax.ts';

type Rule = (cursor: Cursor, position: SourcePosition) => ParsedStatement;

const COMPOUND_ASSIGNMENTS = ['+=', '-=', '*=', '/=', '.*=', './='];

/** The statements that start with a keyword and end with a body. Each rule starts after the keyword. */
const COMPOUND_RULES = new Map<string, Rule>([
  ['if', parseIf],
  ['for', parseFor],
  [
    'while',
    (cursor, position) => ({ kind: 'while', condition: parseCondition(cursor), body: parseBody(cursor), position }),
  ],
  ['profile', parseProfile],
]);

/** The statements that start with a keyword and end with a semicolon. */
const SIMPLE_RULES = new Map<string, Rule>([
  ['break', (_, position) => ({ kind: 'break', position })],
  ['continue', (_, position) => ({ kind: 'continue', position })],
  [
    'return',
    (cursor, position) => ({ kind: 'return', value: cursor.at(';') ? undefined : parseExpression(cursor), position }),
  ],
  ['target', parseIncrement],
  ...(['print', 'reject', 'fatal_error'] as const).map((kind): [string, Rule] => [
    kind,
    (cursor, position) => ({ kind, parts: parseParts(cursor), position }),
  ]),
]);

/** Statements up to a closing brace or the end of the text. */
export function parseSequence(cursor: Cursor): ParsedStatement[] {
  const groups: ParsedStatement[][] = [];
  while (!cursor.atEnd && !cursor.at('}')) groups.push(parseStatement(cursor));
  return groups.flat();
}

export function parseBraces(cursor: Cursor): ParsedStatement[] {
  cursor.expect('{');
  const statements = parseSequence(cursor);
  cursor.expect('}');
  return statements;
}

function parseBody(cursor: Cursor): ParsedStatement[] {
  return cursor.at('{') ? parseBraces(cursor) : parseStatement(cursor);
}

/** A list, because `;` gives no statement and `real a, b;` gives two. */
function parseStatement(cursor: Cursor): ParsedStatement[] {
  return cursor.nested(() => {
    const { text, position } = cursor.peek();
    if (cursor.accept(';')) return [];
    if (text === '{') return [{ kind: 'block', body: parseBraces(cursor), position }];
    if (TYPE_KEYWORDS.includes(text)) return parseDeclarations(cursor);
    const rule = COMPOUND_RULES.get(text) ?? SIMPLE_RULES.get(text);
    if (rule) cursor.next();
    const statement = (rule ?? parseExpressionStatement)(cursor, position);
    if (!COMPOUND_RULES.has(text)) cursor.endStatement();
    return [statement];
  });
}

function parseCondition(cursor: Cursor): ParsedExpression {
  cursor.expect('(');
  const condition = parseExpression(cursor);
  cursor.expect(')');
  return condition;
}

function parseIf(cursor: Cursor, position: SourcePosition): ParsedStatement {
  const condition = parseCondition(cursor);
  const consequent = parseBody(cursor);
  return { kind: 'if', condition, consequent, alternative: cursor.accept('else') ? parseBody(cursor) : [], position };
}

function parseFor(cursor: Cursor, position: SourcePosition): ParsedStatement {
  cursor.expect('(');
  const variable = cursor.name();
  cursor.expect('in');
  const first = parseExpression(cursor);
  const upper = cursor.accept(':') ? parseExpression(cursor) : undefined;
  cursor.expect(')');
  const loop = { variable, body: parseBody(cursor), position };
  return upper ? { kind: 'for', lower: first, upper, ...loop } : { kind: 'foreach', container: first, ...loop };
}

function parseProfile(cursor: Cursor, position: SourcePosition): ParsedStatement {
  cursor.expect('(');
  if (cursor.peek().kind !== 'string') cursor.expected('a name in quotes');
  cursor.next();
  cursor.expect(')');
  return { kind: 'block', body: parseBraces(cursor), position };
}

function parseIncrement(cursor: Cursor, position: SourcePosition): ParsedStatement {
  cursor.expect('+=');
  return { kind: 'increment', value: parseExpression(cursor), position };
}

function parseParts(cursor: Cursor): (ParsedExpression | string)[] {
  cursor.expect('(');
  return cursor.list(')', () =>
    cursor.peek().kind === 'string' ? cursor.next().text.slice(1, -1) : parseExpression(cursor),
  );
}

function parseTilde(cursor: Cursor, variate: ParsedExpression, position: SourcePosition): ParsedStatement {
  if (cursor.peek().kind !== 'name') cursor.expected('a distribution');
  const call = parseCall(cursor);
  if (call.hasBar) cursor.fail("After '~', separate the arguments with commas, not '|'.", call.position);
  const distribution = { name: call.name, position: call.position };
  const statement = { kind: 'tilde', variate, distribution, arguments: call.arguments, position } as const;
  if (!cursor.at('T') || cursor.peek(1).text !== '[') return statement;
  cursor.next();
  cursor.next();
  const lower = cursor.at(',') ? undefined : parseExpression(cursor);
  cursor.expect(',');
  const upper = cursor.at(']') ? undefined : parseExpression(cursor);
  cursor.expect(']');
  return lower || upper ? { ...statement, truncation: { lower, upper } } : statement;
}

/** Catches what would otherwise be reported, obscurely, as a broken expression. */
function refuseLookalikes(cursor: Cursor): void {
  const { kind, text } = cursor.peek();
  if (kind !== 'name') return;
  const [second, third, fourth] = [1, 2, 3].map((ahead) => cursor.peek(ahead));
  if (isReserved(text)) cursor.expected('a statement', " Is a '}' missing or misplaced above?");
  const opensConstraint = second.text === '<' && third.kind === 'name' && fourth.text === '=';
  if (second.kind === 'name' || opensConstraint)
    cursor.fail(`'${text}' is not a type.${suggestion(text, TYPE_KEYWORDS)}`);
}

function parseExpressionStatement(cursor: Cursor, position: SourcePosition): ParsedStatement {
  refuseLookalikes(cursor);
  const left = parseExpression(cursor);
  if (cursor.accept('~')) return parseTilde(cursor, left, position);
  if (cursor.at('=', ...COMPOUND_ASSIGNMENTS)) {
    const operator = (cursor.next().text.slice(0, -1) || undefined) as BinaryOperator | undefined;
    return { kind: 'assignment', target: left, operator, value: parseExpression(cursor), position };
  }
  if (left.kind === 'application') return { ...left, kind: 'procedure' };
  if (left.kind === 'binary' && left.operator === '<')
    cursor.fail("Stan no longer assigns with '<-'. Use '='.", left.position);
  if (left.kind === 'index' && left.base.kind === 'variable' && cursor.peek().kind === 'name') {
    cursor.fail(`'${left.base.name}' is not a type.${suggestion(left.base.name, TYPE_KEYWORDS)}`, position);
  }
  return cursor.expected("'=' or '~'");
}
