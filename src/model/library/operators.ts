/** The operators, under their names as functions. */

import { toI32 } from '../../ir/index.ts';
import type { BinaryOperator } from '../../language/ast.ts';
import type { Builtin, Builtins } from '../builtins/builtin.ts';
import { elementwise } from '../builtins/elementwise.ts';
import { applyOperator } from '../builtins/index.ts';

const operator =
  (symbol: BinaryOperator): Builtin =>
  (call) =>
    applyOperator(symbol, call);

export const OPERATORS = {
  add: operator('+'),
  subtract: operator('-'),
  multiply: operator('*'),
  divide: operator('/'),
  modulus: operator('%'),
  elt_multiply: operator('.*'),
  elt_divide: operator('./'),
  mdivide_left: operator('\\'),
  mdivide_right: operator('/'),
  plus: ({ args }) => args[0],
  minus: elementwise((x) => x.neg()),
  logical_eq: operator('=='),
  logical_neq: operator('!='),
  logical_lt: operator('<'),
  logical_lte: operator('<='),
  logical_gt: operator('>'),
  logical_gte: operator('>='),
  logical_and: elementwise((a, b) => toI32(a.ne(0).and(b.ne(0)))),
  logical_or: elementwise((a, b) => toI32(a.ne(0).or(b.ne(0)))),
  logical_negation: elementwise((a) => toI32(a.eq(0))),
} satisfies Builtins;
