/**
 * Gibbs for a covariance or precision matrix, or an array of them, with a Wishart or an inverse Wishart prior. Sums of
 * products cannot be read back from a Cholesky factor, so this alone of the exact updates goes by the distributions.
 */

import { findDistribution, type Multivariate } from '../../distributions/index.ts';
import {
  bool,
  coerce,
  computedArray,
  forRange,
  i32,
  isPrimitive,
  localArray,
  newIndex,
  real,
  select,
  substitute,
  tabulate,
  toReal,
  type Value,
  when,
} from '../../ir/index.ts';
import { cholesky, type Matrix, solveLower, solveLowerTransposed, type Vector } from '../../ir/linear-algebra.ts';
import { type Focus, Unproven } from '../../model/algebra/focus.ts';
import { forEachIteration } from '../../model/algebra/inspect.ts';
import { multiplied, separate } from '../../model/algebra/product.ts';
import { probe } from '../../model/lower/known.ts';
import { fromArgument } from '../../model/lower/operands.ts';
import type { Density, Term } from '../../model/model.ts';
import type { Update } from '../chain/index.ts';
import { exactUpdate } from './exact-update.ts';
import { balancesAt, type Entry } from './gather.ts';
import { atPresent } from './present.ts';

/** A log density of ½ count × log |P| - ½ trace(scatter × P), where P is the operand to this power. */
type Kernel = readonly [power: 1 | -1, count: Value, scatter: Matrix['at']];

const deviations =
  (y: Vector, mu: Vector): Matrix['at'] =>
  (row, column) =>
    y
      .at(row)
      .sub(mu.at(row))
      .mul(y.at(column).sub(mu.at(column)));

/** By the distribution, and the place of the matrix among its variate and arguments. */
const KERNELS: Record<string, Record<number, (...operands: never[]) => Kernel>> = {
  multi_normal: { 2: (y: Vector, mu: Vector) => [-1, real(1), deviations(y, mu)] },
  multi_normal_prec: { 2: (y: Vector, mu: Vector) => [1, real(1), deviations(y, mu)] },
  wishart: {
    0: (_: Matrix, nu: Value, scale: Matrix) => [1, nu.sub(scale.rows + 1), inverseOf(scale).at],
    2: (y: Matrix, nu: Value) => [-1, nu, y.at],
  },
  inv_wishart: {
    0: (_: Matrix, nu: Value, scale: Matrix) => [-1, nu.add(scale.rows + 1), scale.at],
    2: (y: Matrix, nu: Value) => [1, nu, inverseOf(y).at],
  },
};

const squareMatrix = (size: number, at: (position: Value) => Value): Matrix => ({
  rows: size,
  columns: size,
  at: (row, column) => at(coerce(row, 'i32').mul(size).add(column)),
});

/** As pure values, so that a matrix of data is inverted once. */
function inverseOf({ rows: size, at }: Matrix): Matrix {
  const entries = Array.from({ length: size * size }, (_, k) => toReal(at(Math.floor(k / size), k % size)));
  const elements = computedArray(entries, {
    type: 'real',
    length: entries.length,
    fill(array, inputs) {
      const { factor } = cholesky(squareMatrix(size, tabulate(inputs)));
      forRange(0, size, (row) => {
        const solved = solveLowerTransposed(factor, solveLower(factor, { size, at: (k) => toReal(row.eq(k)) }));
        forRange(0, size, (column) => array.set(row.mul(size).add(column), solved.at(column)));
      });
    },
  });
  return squareMatrix(size, elements);
}

/** How far a position moves with each step of an index; NaN if that varies. */
function strideOf(position: Value, index: Value): number {
  if (!position.freeIndices.includes(index) || position === index) return Number(position === index);
  const [a, b] = position.args;
  if (isPrimitive(position, 'add')) return strideOf(a, index) + strideOf(b, index);
  return isPrimitive(position, 'mul') ? strideOf(a, index) * (b.constant ?? Number.NaN) : Number.NaN;
}

/** What a term adds to the count and to one cell of the scatter, for the matrix whose number is `place`. */
interface Contribution extends Entry {
  readonly power: number;
  readonly prior?: Multivariate;
}

function contributionOf(focus: Focus, term: Term, [row, column]: readonly Value[]): Contribution {
  const { indices, active, joint } = term;
  const operands = joint ? [joint.variate, ...(joint.writtenArgs ?? joint.args)] : [];
  const involves = (value: Value): boolean =>
    focus.isIn(value) || focus.isHiddenIn({ ...term, summand: value, inside: bool(true) });
  const [at, ...others] = [...operands.keys()].filter((k) => involves(probe(fromArgument(operands[k])).element));
  const name = Object.keys(KERNELS).find((each) => findDistribution(each) === joint?.distribution);
  const kernelOf = name && KERNELS[name][at];
  if (!kernelOf || others.length > 0 || [active, ...indices].some(involves)) {
    throw new Unproven(`${focus.names} enters other than as the matrix of a normal or a Wishart distribution`, term);
  }
  const [matrix, size] = [operands[at] as Matrix, row.range.high + 1];
  const [own, rest] = separate(focus.form.factor(matrix.at(row, column)), focus.isIn);
  const [[element, exponent] = []] = own.powers;
  const factor = multiplied(rest);
  const isWhole =
    element &&
    own.powers.size === 1 &&
    exponent === 1 &&
    focus.isElement(element) &&
    matrix.rows === size &&
    strideOf(element.args[0], row) === size &&
    strideOf(element.args[0], column) === 1;
  if (!isWhole || involves(factor) || factor.freeIndices.some((index) => index === row || index === column)) {
    throw new Unproven(`the matrix is not a multiple of ${focus.names}`, term);
  }
  const [power, count, scatter] = kernelOf(...(operands as never[]));
  const start = [row, column].reduce((position, index) => substitute(position, index, i32(0)), element.args[0]);
  const cell = toReal(scatter(row, column));
  const amounts = [toReal(count), power > 0 ? cell.mul(factor) : cell.div(factor)];
  return {
    indices,
    active,
    place: start.div(size * size),
    amounts,
    power,
    prior: at === 0 ? joint?.distribution : undefined,
  };
}

/** `density` holds the terms that touch the focus, as the model wrote them. */
export function wishartUpdate(focus: Focus, density: Density): Update {
  const [parameter] = focus.parameters;
  const size = parameter.dims[parameter.dims.length - 1];
  const matrices = parameter.size / size ** 2;
  const [which, row, column] = [matrices, size, size].map((count) => newIndex(0, count));
  // A statement also checks that its matrix is positive definite, as every draw is.
  const isItsCheck = (term: Term): boolean =>
    !term.joint &&
    term.summand.constant === 0 &&
    density.terms.some(({ joint, position }) => joint && position === term.position);
  const parts = density.terms
    .filter((term) => !isItsCheck(term))
    .map((term) => contributionOf(focus, term, [row, column]));
  const { prior, power = 0 } = parts.find((part) => part.prior) ?? {};
  if (!prior) throw new Unproven(`${focus.names} has no Wishart or inverse Wishart prior`);
  if (parts.some((part) => part.power !== power)) {
    throw new Unproven('a Wishart prior is conjugate for a precision, and an inverse Wishart prior for a covariance');
  }
  const accounts = [real(power * (size + 1)), real(0)].map((initial) => ({ reduction: 'add', initial }) as const);
  const [freedom, cell] = balancesAt(which, accounts, parts, matrices);

  const reason = `Its full conditional is ${power > 0 ? 'a' : 'an inverse'} Wishart distribution.`;
  return exactUpdate(focus, density, reason, (chain, report) => {
    const [freedoms, cells] = [localArray(matrices), localArray(parameter.size)];
    const rewriter = atPresent(chain, [freedom, cell]);
    forEachIteration(rewriter, [which], () => {
      freedoms.set(rewriter.value(which), rewriter.value(freedom));
      forEachIteration(rewriter, [row, column], () =>
        cells.set(rewriter.value(which.mul(size).add(row).mul(size).add(column)), rewriter.value(cell)),
      );
    });
    forRange(0, matrices, (matrix) => {
      const [start, nu, stored] = [matrix.mul(size * size), freedoms.get(matrix), cells.snapshot()];
      const scatter = squareMatrix(size, (position) => stored(start.add(position)));
      const { factor, positiveDefinite } = cholesky(power > 0 ? inverseOf(scatter) : scatter);
      const isProper = positiveDefinite.and(nu.gt(size - 1));
      const drawn = prior.draw(chain.random, [select(isProper, nu, size), factor]) as Matrix;
      const isHeld = cholesky(drawn).positiveDefinite;
      report({ isProper, isRounded: isHeld.not() });
      when(isProper.and(isHeld), () =>
        forRange(0, size * size, (k) => chain.set(parameter, start.add(k), drawn.at(k.div(size), k.rem(size)))),
      );
    });
  });
}
