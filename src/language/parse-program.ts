/** Parses whole texts: a program with its blocks and functions, or a bare list of statements. */

import type { FunctionArgument } from './ast.ts';
import { Cursor } from './cursor.ts';
import { suggestion } from './located-error.ts';
import { parseUnsizedType } from './parse-declaration.ts';
import { parseBraces, parseSequence } from './parse-statement.ts';
import {
  BLOCK_NAMES,
  BLOCK_TITLES,
  type BlockName,
  type ParsedFunction,
  type ParsedProgram,
  type ParsedStatement,
} from './syntax.ts';

const TITLES = ['functions', ...Object.values(BLOCK_TITLES)];

function parseArgument(cursor: Cursor): FunctionArgument {
  const dataOnly = cursor.accept('data');
  const type = parseUnsizedType(cursor);
  const { position } = cursor;
  return { name: cursor.name(), type, dataOnly, position };
}

function parseFunction(cursor: Cursor): ParsedFunction {
  const returnType = cursor.accept('void') ? undefined : parseUnsizedType(cursor);
  const { position } = cursor;
  const name = cursor.name();
  cursor.expect('(');
  const declared = cursor.accept(')') ? [] : cursor.list(')', () => parseArgument(cursor));
  return {
    name,
    arguments: declared,
    returnType,
    body: cursor.accept(';') ? undefined : parseBraces(cursor),
    position,
  };
}

function parseFunctions(cursor: Cursor): ParsedFunction[] {
  const functions: ParsedFunction[] = [];
  cursor.expect('{');
  while (!cursor.accept('}')) functions.push(parseFunction(cursor));
  return functions;
}

function acceptTitle(cursor: Cursor, title: string): boolean {
  const words = title.split(' ');
  return words.every((word, ahead) => cursor.peek(ahead).text === word) && words.every((word) => cursor.accept(word));
}

function refuseTitle(cursor: Cursor): never {
  const words = [cursor.peek(), cursor.peek(1)].filter(({ kind }) => kind === 'name');
  const title = words.map(({ text }) => text).join(' ');
  if (TITLES.includes(title)) {
    cursor.fail(`The ${title} block is repeated or out of place. The order is: ${TITLES.join(', ')}.`);
  }
  cursor.expected("a block, such as 'data {' or 'model {'", suggestion(title, TITLES));
}

export function parseProgram(source: string): ParsedProgram {
  const cursor = new Cursor(source);
  const functions = cursor.accept('functions') ? parseFunctions(cursor) : [];
  const blocks = new Map<BlockName, ParsedStatement[]>();
  for (const name of BLOCK_NAMES) {
    if (acceptTitle(cursor, BLOCK_TITLES[name])) blocks.set(name, parseBraces(cursor));
  }
  if (!cursor.atEnd) refuseTitle(cursor);
  return { functions, blocks };
}

export function parseBareStatements(source: string): ParsedStatement[] {
  const cursor = new Cursor(source);
  const statements = parseSequence(cursor);
  if (!cursor.atEnd) cursor.expected('a statement');
  return statements;
}
