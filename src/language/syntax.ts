/** Stan's keywords and operators, and the tree that the parser makes, in which no name is resolved yet. */

import type {
  BinaryOperator,
  CommonExpression,
  Declaration,
  FunctionSignature,
  Located,
  Statement,
  Structure,
} from './ast.ts';
import type { BaseType, Type } from './types.ts';

/** How tightly each form binds. All binary operators group to the left but `^` and `.^`. */
export const PRECEDENCE = {
  conditional: 0,
  '||': 1,
  '&&': 2,
  '==': 3,
  '!=': 3,
  '<': 4,
  '<=': 4,
  '>': 4,
  '>=': 4,
  '+': 5,
  '-': 5,
  '*': 6,
  '/': 6,
  '%': 6,
  '.*': 6,
  './': 6,
  '\\': 7,
  '%/%': 7,
  prefix: 8,
  '^': 9,
  '.^': 9,
  postfix: 10,
} as const satisfies Record<BinaryOperator | 'conditional' | 'prefix' | 'postfix', number>;

export const STRUCTURES: Readonly<Record<Structure, BaseType>> = {
  ordered: 'vector',
  positive_ordered: 'vector',
  simplex: 'vector',
  unit_vector: 'vector',
  sum_to_zero_vector: 'vector',
  sum_to_zero_matrix: 'matrix',
  row_stochastic_matrix: 'matrix',
  column_stochastic_matrix: 'matrix',
  cholesky_factor_corr: 'matrix',
  cholesky_factor_cov: 'matrix',
  corr_matrix: 'matrix',
  cov_matrix: 'matrix',
};

export const BASE_TYPES: readonly BaseType[] = ['int', 'real', 'vector', 'row_vector', 'matrix'];

export const UNSUPPORTED_TYPES: readonly string[] = [
  'complex',
  'complex_vector',
  'complex_row_vector',
  'complex_matrix',
];

export const TYPE_KEYWORDS: readonly string[] = [
  'array',
  'tuple',
  ...BASE_TYPES,
  ...Object.keys(STRUCTURES),
  ...UNSUPPORTED_TYPES,
];

/** Only what the grammar needs: Stan also reserves words of C++, and `lower` and `offset`, which old programs use. */
const RESERVED = new Set([
  ...TYPE_KEYWORDS,
  ...'functions data transformed parameters model generated quantities void target'.split(' '),
  ...'if else for in while break continue return print reject fatal_error profile'.split(' '),
]);

export function isReserved(name: string): boolean {
  return RESERVED.has(name);
}

export interface ParsedCall extends Located {
  readonly name: string;
  readonly arguments: readonly ParsedExpression[];
  /** Whether `|` follows the first argument. */
  readonly hasBar: boolean;
}

export type ParsedExpression = Located &
  (
    | CommonExpression<{ node: ParsedExpression }>
    | { readonly kind: 'literal'; readonly value: number; readonly type: Type }
    | ({ readonly kind: 'application' } & ParsedCall)
  );

export type ParsedDeclaration = Declaration<ParsedExpression>;

export type ParsedStatement = Statement<ParsedExpression, Located & { readonly name: string }, ParsedCall>;

export interface ParsedFunction extends FunctionSignature {
  /** Absent in a forward declaration. */
  readonly body?: readonly ParsedStatement[];
}

/** The blocks that hold statements, in their order, with their headings. */
export const BLOCK_TITLES = {
  data: 'data',
  transformedData: 'transformed data',
  parameters: 'parameters',
  transformedParameters: 'transformed parameters',
  model: 'model',
  generatedQuantities: 'generated quantities',
} as const;

export type BlockName = keyof typeof BLOCK_TITLES;

export const BLOCK_NAMES = Object.keys(BLOCK_TITLES) as readonly BlockName[];

export interface ParsedProgram {
  readonly functions: readonly ParsedFunction[];
  readonly blocks: ReadonlyMap<BlockName, readonly ParsedStatement[]>;
}
