/** Parses the types and declarations of variables and of functions' arguments. */

import type { Constraint, Structure } from './ast.ts';
import type { Cursor } from './cursor.ts';
import { suggestion } from './located-error.ts';
import { parseExpression } from './parse-expression.ts';
import {
  BASE_TYPES,
  type ParsedDeclaration,
  type ParsedExpression,
  type ParsedStatement,
  PRECEDENCE,
  STRUCTURES,
  TYPE_KEYWORDS,
  UNSUPPORTED_TYPES,
} from './syntax.ts';
import { partsOf } from './tuples.ts';
import { arrayOf, type BaseType, rankOf, type Type, tupleOf } from './types.ts';

interface SizedType {
  readonly type: Type;
  /** What is declared: the one variable, or each part of a tuple. */
  readonly parts: readonly Pick<ParsedDeclaration, 'sizes' | 'constraint'>[];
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

const plain = (base: BaseType, sizes: ParsedExpression[], constraint: Constraint<ParsedExpression>): SizedType => ({
  type: { base, arrayDimensions: 0 },
  parts: [{ sizes, constraint }],
});

const repeated = ({ type, parts }: SizedType, outer: readonly ParsedExpression[]): SizedType => ({
  type: arrayOf(type, outer.length),
  parts: parts.map((part) => ({ ...part, sizes: [...outer, ...part.sizes] })),
});

function parseStructure(cursor: Cursor): SizedType {
  const { text, position } = cursor.next();
  const kind = text as Structure;
  const base = STRUCTURES[kind];
  const sizes = parseSizes(cursor);
  const least = /stochastic|zero_matrix/.test(kind) ? 2 : 1;
  if (sizes.length < least) cursor.fail(`A ${kind} takes two sizes.`, position);
  if (sizes.length > (kind === 'cholesky_factor_cov' ? 2 : least))
    cursor.fail(`Too many sizes for '${kind}'.`, position);
  return plain(base, base === 'matrix' ? [sizes[0], sizes[1] ?? sizes[0]] : sizes, { kind });
}

/** What follows the word `tuple`. */
function parseSlots<Slot>(cursor: Cursor, slot: () => Slot): Slot[] {
  cursor.expect('(');
  return cursor.nested(() => [slot(), ...cursor.laterSlots(slot)]);
}

function parseSizedType(cursor: Cursor): SizedType {
  const outer = cursor.accept('array') ? parseSizes(cursor) : [];
  return repeated(parseElementType(cursor), outer);
}

function parseElementType(cursor: Cursor): SizedType {
  const { text, position } = cursor.peek();
  if (Object.hasOwn(STRUCTURES, text)) return parseStructure(cursor);
  if (cursor.accept('tuple')) {
    const slots = parseSlots(cursor, () => parseSizedType(cursor));
    return { type: tupleOf(slots.map(({ type }) => type)), parts: slots.flatMap(({ parts }) => parts) };
  }
  const base = parseBaseType(cursor);
  const constraint = parseConstraint(cursor);
  const rank = rankOf({ base, arrayDimensions: 0 });
  if (rank === 0 && cursor.at('['))
    cursor.fail(`'${base}' takes no size. An array is declared as 'array[N] ${base} x;'.`);
  const sizes = rank === 0 ? [] : parseSizes(cursor);
  if (sizes.length !== rank) cursor.fail(`A ${base} takes ${rank === 1 ? 'one size' : 'two sizes'}.`, position);
  return plain(base, sizes, constraint);
}

/** `array[N] real<lower=0> a, b = c;`, or in the old syntax `real<lower=0> a[N];`. */
export function parseDeclarations(cursor: Cursor): ParsedStatement[] {
  const leading = parseSizedType(cursor);
  const statements: ParsedStatement[] = [];
  do {
    const { position } = cursor;
    const name = cursor.name();
    const isOld = leading.type.arrayDimensions === 0 && cursor.at('[');
    const { type, parts } = isOld ? repeated(leading, parseSizes(cursor)) : leading;
    const initial = cursor.accept('=') ? parseExpression(cursor) : undefined;
    for (const [at, part] of partsOf(name, type).entries()) {
      const rest = !type.slots ? { initial } : at === parts.length - 1 && { tuple: { name, type } };
      statements.push({ kind: 'declaration', ...part, ...parts[at], ...rest, position });
    }
    const target = { kind: 'variable', name, position } as const;
    if (initial && type.slots) statements.push({ kind: 'assignment', target, value: initial, position });
  } while (cursor.accept(','));
  cursor.endStatement();
  return statements;
}

/** `array[,] real`, or in the old syntax `real[,]`. */
export function parseUnsizedType(cursor: Cursor): Type {
  const dimensions = (): number => {
    cursor.expect('[');
    if (!cursor.at(',', ']')) cursor.fail("The types in a function's signature have no sizes.");
    return cursor.list(']', () => undefined).length;
  };
  const leading = cursor.accept('array') ? dimensions() : undefined;
  if (cursor.accept('tuple')) return arrayOf(tupleOf(parseSlots(cursor, () => parseUnsizedType(cursor))), leading ?? 0);
  const base = parseBaseType(cursor);
  return { base, arrayDimensions: leading ?? (cursor.at('[') ? dimensions() : 0) };
}
