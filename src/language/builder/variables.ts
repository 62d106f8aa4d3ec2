/** The types of variables, with their sizes and constraints. */

import { PRECEDENCE } from '../syntax.ts';
import { knownOptions, misuse, validName } from './misuse.ts';
import { print, type Value } from './term.ts';

/** A size or a bound: a value, or the name of a variable declared earlier. */
type Reference<Name> = Value | Name;

interface Bounds<Name> {
  readonly lower?: Reference<Name>;
  readonly upper?: Reference<Name>;
}

interface Scaling<Name> {
  readonly offset?: Reference<Name>;
  readonly multiplier?: Reference<Name>;
}

type Limits<Name> = Bounds<Name> | Scaling<Name>;

declare const inferred: unique symbol;

/** The type of a variable, which JavaScript holds as `Shape`. It names `Sizes` as sizes, and `Others` in its bounds. */
export class VariableType<Shape = unknown, Sizes extends string = string, Others extends string = string> {
  declare readonly [inferred]: { readonly shape: Shape; readonly sizes: Sizes; readonly others: Others };
  private readonly element: string;
  private readonly arraySizes: readonly string[];
  private readonly initial: string;

  /** @internal */
  constructor(element: string, arraySizes: readonly string[] = [], initial = '') {
    this.element = element;
    this.arraySizes = arraySizes;
    this.initial = initial;
  }

  /** The same type, with the variable's first value. */
  is(value: Value): VariableType<Shape, Sizes, Others> {
    return new VariableType(this.element, this.arraySizes, ` = ${print(value)}`);
  }

  /** @internal */
  repeated(size: string): VariableType<never, never, never> {
    return new VariableType(this.element, [size, ...this.arraySizes], this.initial);
  }

  /** @internal */
  declare(name: string): string {
    const prefix = this.arraySizes.length > 0 ? `array[${this.arraySizes.join(', ')}] ` : '';
    return `${prefix}${this.element} ${validName(name)}${this.initial};`;
  }
}

/** A name that is not known at compile time goes unchecked. TypeScript also infers `string` where it finds no name. */
type Literal<Name extends string> = string extends Name ? never : Name;

/** Without `NoInfer`, the names that the surroundings allow would flow back in, and hide a wrong one. */
type Declared<Shape, Sizes extends string, Others extends string = never> = VariableType<
  Shape,
  NoInfer<Literal<Sizes>>,
  NoInfer<Literal<Others>>
>;

type Numbers = ArrayLike<number>;

function printReference(reference: Reference<string>, weakest?: number): string {
  return typeof reference === 'string' ? validName(reference) : print(reference, weakest);
}

function elementType(
  keyword: string,
  sizes: readonly Reference<string>[],
  limits: Limits<string> = {},
): VariableType<never, never, never> {
  const settings = Object.entries(knownOptions(limits, ['lower', 'upper', 'offset', 'multiplier']))
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}=${printReference(value, PRECEDENCE['+'])}`);
  const constraint = settings.length > 0 ? `<${settings.join(', ')}>` : '';
  const shape = sizes.length > 0 ? `[${sizes.map((size) => printReference(size)).join(', ')}]` : '';
  return new VariableType(keyword + constraint + shape);
}

export function int<Others extends string = never>(bounds?: Bounds<Others>): Declared<number, never, Others> {
  return elementType('int', [], bounds);
}

export function real<Others extends string = never>(limits?: Limits<Others>): Declared<number, never, Others> {
  return elementType('real', [], limits);
}

export function vector<Size extends string = never, Others extends string = never>(
  size: Reference<Size>,
  limits?: Limits<Others>,
): Declared<Numbers, Size, Others> {
  return elementType('vector', [size], limits);
}

export function rowVector<Size extends string = never, Others extends string = never>(
  size: Reference<Size>,
  limits?: Limits<Others>,
): Declared<Numbers, Size, Others> {
  return elementType('row_vector', [size], limits);
}

export function matrix<Rows extends string = never, Columns extends string = never, Others extends string = never>(
  rows: Reference<Rows>,
  columns: Reference<Columns>,
  limits?: Limits<Others>,
): Declared<ArrayLike<Numbers>, Literal<Rows> | Literal<Columns>, Others> {
  return elementType('matrix', [rows, columns], limits);
}

export function array<Shape, Inner extends string, Others extends string, Size extends string = never>(
  size: Reference<Size>,
  element: VariableType<Shape, Inner, Others>,
): Declared<ArrayLike<Shape>, Literal<Size> | Inner, Others> {
  if (!(element instanceof VariableType)) throw misuse('the type of the elements, such as real()', element);
  return element.repeated(printReference(size));
}

export function ordered<Size extends string = never>(size: Reference<Size>): Declared<Numbers, Size> {
  return elementType('ordered', [size]);
}

export function positiveOrdered<Size extends string = never>(size: Reference<Size>): Declared<Numbers, Size> {
  return elementType('positive_ordered', [size]);
}

export function simplex<Size extends string = never>(size: Reference<Size>): Declared<Numbers, Size> {
  return elementType('simplex', [size]);
}

export function choleskyFactorCorr<Size extends string = never>(
  size: Reference<Size>,
): Declared<ArrayLike<Numbers>, Size> {
  return elementType('cholesky_factor_corr', [size]);
}
