/** Parses the types and declarations of variables and of functions' arguments. */

import type { Constraint, Structure } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { suggestion } from './located-error.ts';
import { parseExpression } from './parse-expression.ts';
import {
  BASE_TYPES,
  type ParsedDeclaration,
  type ParsedExpression,
  PRECEDENCE,
  STRUCTURES,
  TYPE_KEYWORDS,
  UNSUPPORTED_TYPES,
} from './syntax.ts';
import { type BaseType, rankOf, type Type } from './types.ts';

interface ElementType {
  readonly base: BaseType;
  readonly sizes: readonly ParsedExpression[];
  readonly constraint: Constraint<ParsedExpression>;
}

const CONSTRAINT_KEYS = { bounds: ['lower', 'upper'], affine: ['offset', 'multiplier'] };

function parseBaseType(cursor: Cursor): BaseType {
  const { text } = cursor.peek();
  if (UNSUPPORTED_TYPES.includes(text)) cursor.unsupported(`The type '${text}' is not supported.`);
  const base = BASE_TYPES.find((candidate) => cursor.accept(candidate));
  return base ?? cursor.expected('a type', TYPE_KEYWORDS.includes(text) ? '' : suggestion(text, TYPE_KEYWORDS));
}

function parseSizes(cursor: Cursor): ParsedExpression[] {
  cursor.expect('[');
  return cursor.list(']', () => parseExpression(cursor));
}

function parseConstraint(cursor: Cursor): Constraint<ParsedExpression> {
  if (!cursor.accept('<')) return { kind: 'none' };
  const kind = cursor.at(...CONSTRAINT_KEYS.affine) ? 'affine' : 'bounds';
  const values = new Map<string, ParsedExpression>();
  do {
    const open = CONSTRAINT_KEYS[kind].filter((key) => !values.has(key));
    if (!cursor.at(...open)) cursor.expected(open.map((key) => `'${key}'`).join(' or '));
    const key = cursor.next().text;
    cursor.expect('=');
    // A comparison would swallow the closing '>'.
    values.set(key, parseExpression(cursor, PRECEDENCE['+']));
  } while (values.size < 2 && cursor.accept(','));
  cursor.expect('>');
  return { kind, ...Object.fromEntries(values) };
}

function parseStructure(cursor: Cursor): ElementType {
  const { text, position } = cursor.next();
  const kind = text as Structure;
  const base = STRUCTURES[kind];
  const sizes = parseSizes(cursor);
  if (sizes.length > (kind === 'cholesky_factor_cov' ? 2 : 1)) cursor.fail(`Too many sizes for '${kind}'.`, position);
  return { base, sizes: base === 'matrix' ? [sizes[0], sizes[1] ?? sizes[0]] : sizes, constraint: { kind } };
}

function parseElementType(cursor: Cursor): ElementType {
  const { text, position } = cursor.peek();
  if (Object.hasOwn(STRUCTURES, text)) return parseStructure(cursor);
  const base = parseBaseType(cursor);
  const constraint = parseConstraint(cursor);
  const rank = rankOf({ base, arrayDimensions: 0 });
  if (rank === 0 && cursor.at('['))
    cursor.fail(`'${base}' takes no size. An array is declared as 'array[N] ${base} x;'.`);
  const sizes = rank === 0 ? [] : parseSizes(cursor);
  if (sizes.length !== rank) cursor.fail(`A ${base} takes ${rank === 1 ? 'one size' : 'two sizes'}.`, position);
  return { base, sizes, constraint };
}

/** `array[N] real<lower=0> a, b = c;`, or in the old syntax `real<lower=0> a[N];`. */
export function parseDeclarations(cursor: Cursor): ParsedDeclaration[] {
  const leadingSizes = cursor.accept('array') ? parseSizes(cursor) : undefined;
  const { base, sizes, constraint } = parseElementType(cursor);
  const declarations: ParsedDeclaration[] = [];
  do {
    const { position } = cursor;
    const name = cursor.name();
    const arraySizes = leadingSizes ?? (cursor.at('[') ? parseSizes(cursor) : []);
    const type = { base, arrayDimensions: arraySizes.length };
    const initial = cursor.accept('=') ? parseExpression(cursor) : undefined;
    declarations.push({
      kind: 'declaration',
      name,
      type,
      sizes: [...arraySizes, ...sizes],
      constraint,
      initial,
      position,
    });
  } while (cursor.accept(','));
  cursor.endStatement();
  return declarations;
}

/** `array[,] real`, or in the old syntax `real[,]`. */
export function parseUnsizedType(cursor: Cursor): Type {
  const dimensions = (): number => {
    cursor.expect('[');
    if (!cursor.at(',', ']')) cursor.fail("The types in a function's signature have no sizes.");
    return cursor.list(']', () => undefined).length;
  };
  const leading = cursor.accept('array') ? dimensions() : undefined;
  const base = parseBaseType(cursor);
  return { base, arrayDimensions: leading ?? (cursor.at('[') ? dimensions() : 0) };
}
