/**
 * The checked syntax tree: plain, structured-cloneable data, with a position on every node and a type on every
 * expression.
 *
 * Stan forbids shadowing, so a name identifies a variable within its scope. Promotion is implicit: an int expression
 * may stand wherever a real is wanted (assignment, argument, return value, branch of `?:`, element of a literal).
 * The type parameters let the parser's unchecked tree share these shapes; later stages use the defaults.
 */

import type { SourcePosition } from '../errors.ts';
import type { Type } from './types.ts';

export interface Located {
  readonly position: SourcePosition;
}

/** `/` on two ints and `%/%` truncate towards zero. `^` and `.^` give reals. `&&` and `||` short-circuit. */
export type BinaryOperator =
  | '+'
  | '-'
  | '*'
  | '/'
  | '%'
  | '%/%'
  | '\\'
  | '.*'
  | './'
  | '^'
  | '.^'
  | '<'
  | '<='
  | '>'
  | '>='
  | '=='
  | '!='
  | '&&'
  | '||';

/** `_lpmf` and `_lupmf` appear as `lpdf` and `lupdf`. */
export type DistributionSuffix = 'lpdf' | 'lupdf' | 'lcdf' | 'lccdf' | 'cdf' | 'rng';

export type Index<E = Expression> =
  /** An int, which drops its dimension. */
  | { readonly kind: 'single'; readonly index: E }
  /** An array of ints. */
  | { readonly kind: 'multiple'; readonly index: E }
  /** `a:b`, `a:`, `:b`, `:` or nothing. Both ends are included. */
  | { readonly kind: 'range'; readonly lower?: E; readonly upper?: E };

/** The forms that look the same before and after checking. The node type is boxed so that an alias may recurse. */
export type CommonExpression<Tree extends { node: unknown }> =
  | { readonly kind: 'variable'; readonly name: string }
  | { readonly kind: 'unary'; readonly operator: '-' | '!'; readonly operand: Tree['node'] }
  | {
      readonly kind: 'binary';
      readonly operator: BinaryOperator;
      readonly left: Tree['node'];
      readonly right: Tree['node'];
    }
  | {
      readonly kind: 'conditional';
      readonly condition: Tree['node'];
      readonly consequent: Tree['node'];
      readonly alternative: Tree['node'];
    }
  /** `x[i][j]` is two nodes, and `x[i, j]` is one. */
  | { readonly kind: 'index'; readonly base: Tree['node']; readonly indices: readonly Index<Tree['node']>[] }
  /** `{a, b}`. */
  | { readonly kind: 'array'; readonly elements: readonly Tree['node'][] }
  /** `(a, b)`. A variable of a tuple type is this too, with its parts as the elements. */
  | { readonly kind: 'tuple'; readonly elements: readonly Tree['node'][] }
  /** `x.1`, whose slot is 0. */
  | { readonly kind: 'slot'; readonly base: Tree['node']; readonly slot: number }
  /** `[a, b]`: a row vector of scalars, or a matrix of row vectors. */
  | { readonly kind: 'row'; readonly elements: readonly Tree['node'][] };

export type Expression = Located & { readonly type: Type } & (
    | CommonExpression<{ node: Expression }>
    | { readonly kind: 'literal'; readonly value: number }
    /** `x'` is a call of `transpose`. Old names are replaced: `fabs` by `abs`, `cov_exp_quad` by `gp_exp_quad_cov`. */
    | {
        readonly kind: 'builtin';
        readonly name: string;
        readonly arguments: readonly Expression[];
        /** The user's function that a solver or the like is given. It is not among the arguments. */
        readonly functionIndex?: number;
      }
    /** A user's function: `program.functions[functionIndex]`. */
    | { readonly kind: 'call'; readonly functionIndex: number; readonly arguments: readonly Expression[] }
    /** A function of a built-in distribution. The variate is the first argument, except for `rng`. */
    | {
        readonly kind: 'distribution';
        readonly distribution: string;
        readonly suffix: DistributionSuffix;
        readonly arguments: readonly Expression[];
      }
  );

export type ExpressionOf<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

export type Structure =
  | 'ordered'
  | 'positive_ordered'
  | 'simplex'
  | 'unit_vector'
  | 'sum_to_zero_vector'
  | 'sum_to_zero_matrix'
  | 'row_stochastic_matrix'
  | 'column_stochastic_matrix'
  | 'cholesky_factor_corr'
  | 'cholesky_factor_cov'
  | 'corr_matrix'
  | 'cov_matrix';

export type Constraint<E = Expression> =
  | { readonly kind: 'none' }
  /** At least one of the two is present. Each is a scalar, or has the variable's own type. */
  | { readonly kind: 'bounds'; readonly lower?: E; readonly upper?: E }
  | { readonly kind: 'affine'; readonly offset?: E; readonly multiplier?: E }
  | { readonly kind: Structure };

/** One variable: `real a, b;` gives two of these, and a tuple gives one for each of its parts. */
export interface Declaration<E = Expression> extends Located {
  readonly kind: 'declaration';
  readonly name: string;
  readonly type: Type;
  /** `rankOf(type)` sizes: those of the array, then rows, then columns. `corr_matrix[K]` has K twice. */
  readonly sizes: readonly E[];
  readonly constraint: Constraint<E>;
  readonly initial?: E;
  /** On the last part of a tuple: the whole. */
  readonly tuple?: { readonly name: string; readonly type: Type };
}

export type DistributionReference =
  | { readonly kind: 'builtin'; readonly name: string }
  /** Indices into `program.functions`. `lcdf` and `lccdf` are present if the statement is truncated. */
  | {
      readonly kind: 'user';
      readonly name: string;
      readonly lpdf: number;
      readonly lcdf?: number;
      readonly lccdf?: number;
    };

export type Statement<E = Expression, D = DistributionReference, C = ProcedureCall> = Located &
  (
    | Declaration<E>
    /** `target` is a variable under any number of `index` nodes. `x += y` has the operator `+`. */
    | { readonly kind: 'assignment'; readonly target: E; readonly operator?: BinaryOperator; readonly value: E }
    | {
        readonly kind: 'tilde';
        readonly variate: E;
        readonly distribution: D;
        readonly arguments: readonly E[];
        /** Present only with at least one bound. Bounds are scalars. */
        readonly truncation?: { readonly lower?: E; readonly upper?: E };
      }
    /** `target += value` or `jacobian += value`, where a container adds its sum. */
    | { readonly kind: 'increment'; readonly value: E }
    /** Declares a tuple with the empty name, whose parts the next statements assign to their targets. */
    | { readonly kind: 'unpack'; readonly value: E }
    | {
        readonly kind: 'if';
        readonly condition: E;
        readonly consequent: readonly Statement<E, D, C>[];
        readonly alternative: readonly Statement<E, D, C>[];
      }
    | {
        readonly kind: 'for';
        readonly variable: string;
        readonly lower: E;
        readonly upper: E;
        readonly body: readonly Statement<E, D, C>[];
      }
    /** Over the first index of an array, or over the scalars of a vector or (column by column) a matrix. */
    | {
        readonly kind: 'foreach';
        readonly variable: string;
        readonly container: E;
        readonly body: readonly Statement<E, D, C>[];
      }
    | { readonly kind: 'while'; readonly condition: E; readonly body: readonly Statement<E, D, C>[] }
    /** Braces, or a `profile`. Like every other list of statements, it is a scope. */
    | { readonly kind: 'block'; readonly body: readonly Statement<E, D, C>[] }
    | { readonly kind: 'break' | 'continue' }
    | { readonly kind: 'return'; readonly value?: E }
    | { readonly kind: 'print' | 'reject' | 'fatal_error'; readonly parts: readonly (E | string)[] }
    | ({ readonly kind: 'procedure' } & C)
  );

export type StatementOf<Kind extends Statement['kind']> = Statement & { readonly kind: Kind };

/** A call of a user's `void` function. */
interface ProcedureCall {
  readonly functionIndex: number;
  readonly arguments: readonly Expression[];
}

export interface FunctionArgument extends Located {
  readonly name: string;
  readonly type: Type;
  readonly dataOnly: boolean;
}

export interface FunctionSignature extends Located {
  readonly name: string;
  readonly arguments: readonly FunctionArgument[];
  /** Absent for `void`. */
  readonly returnType?: Type;
}

export interface FunctionDefinition extends FunctionSignature {
  readonly body: readonly Statement[];
}

/** A block that the text leaves out is empty. The variables of a block are the declarations at its top level. */
export interface Program {
  readonly source: string;
  /** Definitions only, one for each overload. They may be recursive. */
  readonly functions: readonly FunctionDefinition[];
  readonly data: readonly Declaration[];
  readonly transformedData: readonly Statement[];
  readonly parameters: readonly Declaration[];
  readonly transformedParameters: readonly Statement[];
  readonly model: readonly Statement[];
  readonly generatedQuantities: readonly Statement[];
}

/** Statements checked in the scope of a program. Their positions refer to this `source`, not the program's. */
export interface StatementList {
  readonly source: string;
  readonly statements: readonly Statement[];
}
