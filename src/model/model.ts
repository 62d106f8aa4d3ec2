/** A program together with its data, as kernel IR: what samplers are built from. */

import type { Argument, Bounds, Multivariate, Univariate } from '../distributions/index.ts';
import type { SourcePosition } from '../errors.ts';
import type { Block, Elements, Preparation, Store, Table, Value } from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import type { Structure } from '../language/ast.ts';
import type { Environment } from './lower/environment.ts';

/** A variable of the results. Its elements are in row-major order. */
export interface Quantity {
  readonly name: string;
  readonly dims: readonly number[];
  readonly size: number;
  readonly integer: boolean;
  readonly block: 'parameter' | 'transformed' | 'generated';
}

export interface Parameter extends Quantity {
  /** Stands for the parameter, on its declared scale, in every expression of the model. An integer's is i32. */
  readonly symbol: Table;
  readonly constraint: Constraint;
  /** The number of unconstrained coordinates. */
  readonly freeSize: number;
}

/** Bounds, offsets and multipliers are pure expressions of the data and of earlier parameters' symbols. */
export type Constraint =
  | {
      readonly kind: 'bounds';
      readonly lower?: Elements;
      readonly upper?: Elements;
      /** Whether some elements of a bound may be infinite, and so no bound. */
      readonly hasInfinities?: boolean;
      readonly offset?: Elements;
      readonly multiplier?: Elements;
    }
  /** These hold for each vector or matrix of an array, that is, over the last one or two dimensions. */
  | { readonly kind: Structure };

/** A value for each parameter, on its declared scale. */
export type Point = ReadonlyMap<Parameter, Elements>;

/** One statement's part of the log density: the sum of `summand` over all `indices`, wherever `active` holds. */
export interface Term {
  /** The enclosing loops, outermost first, then the element of a vectorised statement. */
  readonly indices: readonly Value[];
  /** The enclosing conditions. */
  readonly active: Value;
  /** With its constants. It is finite even where `inside` fails. */
  readonly summand: Value;
  /** False where the density is zero or undefined: outside a support, a bad argument, a `reject`. */
  readonly inside: Value;
  /** Present if the summand is exactly this univariate log density, be it written with `~` or with `target +=`. */
  readonly likelihood?: {
    readonly distribution: Univariate;
    readonly variate: Value;
    readonly args: readonly Value[];
    /** The bounds of a `T[,]`, which `inside` checks. The mass between them is divided out by a term of its own. */
    readonly truncation?: Bounds;
  };
  /** Like `likelihood`, for a distribution with vectors or matrices. */
  readonly joint?: {
    readonly distribution: Multivariate;
    readonly variate: Argument;
    readonly args: readonly Argument[];
    /** The same, with each covariance as it was written, where `args` has its Cholesky factor. */
    readonly writtenArgs?: readonly Argument[];
  };
  readonly position: SourcePosition;
}

/** A log density on the declared scales, without Jacobians. */
export interface Density {
  /** What cannot be written as pure values, such as a recurrence. Terms may use its reads and snapshots. */
  readonly prelude: Block;
  readonly terms: readonly Term[];
}

/** Errors that can only be found while a kernel runs, such as an index that depends on a parameter. */
export interface Faults {
  /** One i32 for each lane: 0, or the number of a fault that the lane met. */
  readonly store: Store;
  /** For each lane: how many times the density has run a solver, and how many of those failed. */
  readonly solves: Store;
  /** Whether a lane may spend a `while` loop's every allowed iteration before it reports one. */
  readonly mayBeSlow: boolean;
  errorFor(fault: number): Error;
}

/** The data that differ from lane to lane, as in a simulation study. */
export interface Varying {
  /** Per-lane tables, which the host fills. */
  readonly inputs: readonly VaryingInput[];
  /** To be run in order, in f64, once the inputs are filled: they fill the transformed data that depend on them. */
  readonly derived: readonly Preparation[];
}

export interface VaryingInput {
  readonly name: string;
  readonly dims: readonly number[];
  readonly table: Table;
  /** The value in the data that the model was bound to, if there was one. */
  readonly given?: Table;
}

export interface BoundModel {
  readonly parameters: readonly Parameter[];
  /** The parameters, the transformed parameters and the generated quantities, in that order. */
  readonly quantities: readonly Quantity[];
  /** It includes a term that checks each bound that depends on another parameter; other constraints are assumed. */
  readonly density: Density;
  readonly faults: Faults;
  readonly varying: Varying;
  /** What further statements, such as a user's proposal, are lowered against. */
  readonly environment: Environment;
  /** Emits the computation of every quantity at a point of positive density. Integers come as reals. */
  generate(point: Point, random: Random): readonly Elements[];
}
