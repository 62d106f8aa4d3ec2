/** Reads a term of the density as rows of a regression, each with a design, a score and a weight. */

import {
  exp,
  isCall,
  isOrdinary,
  isPrimitive,
  max,
  type Operand,
  real,
  reduceOver,
  same,
  select,
  square,
  substitute,
  Table,
  total,
  type Value,
} from '../../ir/index.ts';
import { type Focus, type Slope, Unproven } from '../../model/algebra/focus.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import {
  type Domain,
  isData,
  isReduction,
  maxIterations,
  openedSum,
  type Predicate,
  partsOf,
  replacing,
  variesWith,
} from '../../model/algebra/inspect.ts';
import { multiplied, type Product, raised, separate, summed, times } from '../../model/algebra/product.ts';
import type { BoundModel, Term } from '../../model/model.ts';
import { derivativeOf } from './derivative.ts';

/** `common` is the same in every row. Kept outside the sums, it can change without another pass over the data. */
export interface RowValue {
  readonly common: Value;
  readonly own: Value;
}

/** Rows that depend on the coefficients through one linear predictor each. */
export interface Rows extends Domain {
  /** The predictor's slope in each coefficient. */
  readonly design: readonly Value[];
  /** The derivative of a row's log density in its predictor. */
  readonly score: RowValue;
  /** The expected curvature. */
  readonly weight: RowValue;
}

/** What a term tells about the coefficients. */
export function rowsOf(model: BoundModel, focus: Focus, term: Term): Rows[] {
  const [reduced] = reduceDensity({ ...model.density, terms: [term] }, model.parameters).density.terms;
  const squares = focus.piecesOf(reduced).map((piece) => focus.quadraticOf(piece));
  if (!squares.every((each) => each !== undefined)) {
    if (term.likelihood) return [likelihoodRows(focus, term, term.likelihood)];
    return addendsOf(focus, term, term.summand).map(([domain, addend]) =>
      writtenRows(focus, { ...term, ...domain }, addend),
    );
  }
  return squares.map(({ indices, active, precision, base, slopes }) => {
    const weight = focus.form.factor(precision);
    return {
      indices,
      active,
      design: designOf(focus, slopes),
      score: pulledApart([times(weight, focus.form.factor(base.neg()))], indices),
      weight: pulledApart([weight], indices),
    };
  });
}

/** The one linear predictor through which the coefficients enter a value. */
function predictorIn(focus: Focus, term: Term, value: Value | undefined): Value {
  const isLinear: Predicate = (part) => part.type === 'real' && focus.slopesOf(part) !== undefined;
  const [predictor, ...others] = value ? partsOf([value], focus.isIn, isLinear) : [];
  if (predictor && others.length === 0) return predictor;
  throw new Unproven(`${focus.names} does not enter through one linear predictor`, term);
}

const newSymbol = (): Value => new Table('symbol', 'real', 1).at(0);

/** From the score and the weight as functions of `eta`, which stands for the predictor. */
function rowsAt(
  focus: Focus,
  { indices, active }: Domain,
  [eta, predictor]: readonly Value[],
  functions: readonly (readonly Product[])[],
): Rows {
  const [score, weight] = functions.map((products): RowValue => {
    const varies: Predicate = (atom) => atom.symbols.includes(eta.symbols[0]);
    const { common, own } = pulledApart(products, indices, varies);
    const divides = products.some(({ powers }) =>
      [...powers].some(([atom, exponent]) => exponent < 0 && varies(atom) && !isCall(atom, exp)),
    );
    // Where a probability rounds to 0 or 1, any finite stand-in will do: the Hastings correction covers it.
    return { common, own: replacing(eta, predictor)(divides ? select(isOrdinary(own), own, 0) : own) };
  });
  return { indices, active, design: designOf(focus, focus.slopesOf(predictor) ?? []), score, weight };
}

function likelihoodRows(focus: Focus, term: Term, { distribution, variate, args }: Required<Term>['likelihood']): Rows {
  const operands = [variate, ...args];
  const [operand, ...otherOperands] = operands.filter(focus.isIn);
  const [eta, predictor] = [newSymbol(), predictorIn(focus, term, otherOperands.length === 0 ? operand : undefined)];
  const [y, ...inEta] = operands.map(replacing(predictor, eta));
  // A symmetric prior is as informative about its variate as about its centre.
  const centre = operand === variate ? distribution.centre?.(args) : operand;
  const information = distribution.information?.(inEta)[args.findIndex((arg) => centre && same(arg, centre))];
  if (!information || [y, ...inEta].some(focus.isIn)) throw new Unproven('the Fisher information is not known', term);

  const { form } = focus;
  const link = summed(derivativeOf(replacing(predictor, eta)(operand), eta, form));
  const score = derivativeOf(distribution.logDensity(y, inEta), eta, form);
  return rowsAt(focus, term, [eta, predictor], [score, [form.factor(information.mul(square(link)))]]);
}

/** The parts of a sum that the coefficients enter, each with the loops that it is summed over. */
function addendsOf(focus: Focus, domain: Domain, sum: Value, scale = real(1)): [Domain, Value][] {
  if (!focus.isIn(sum)) return [];
  const [first, second] = sum.args;
  const within = (part: Value, factor: Operand): [Domain, Value][] => addendsOf(focus, domain, part, scale.mul(factor));
  if (isPrimitive(sum, 'add')) return [...within(first, 1), ...within(second, 1)];
  if (isPrimitive(sum, 'sub')) return [...within(first, 1), ...within(second, -1)];
  if (isPrimitive(sum, 'neg')) return within(first, -1);
  if (isPrimitive(sum, 'mul') && !sum.args.every(focus.isIn))
    return [...within(first, second), ...within(second, first)];
  if (!isReduction(sum, 'add')) return [[domain, sum.mul(scale)]];
  const [index, body] = openedSum(sum);
  return addendsOf(focus, { ...domain, indices: [...domain.indices, index] }, body, scale);
}

/**
 * For a part of a density that is written by hand. The observed curvature, where it is positive, stands in for the
 * expected one, which it equals under a canonical link.
 */
function writtenRows(focus: Focus, term: Term, addend: Value): Rows {
  const { form } = focus;
  const [eta, predictor] = [newSymbol(), predictorIn(focus, term, addend)];
  const score = derivativeOf(replacing(predictor, eta)(addend), eta, form);
  const curvature = max(summed(derivativeOf(summed(score), eta, form)).neg(), 0);
  return rowsAt(focus, term, [eta, predictor], [score, curvature.constant === 0 ? [] : [form.factor(curvature)]]);
}

function designOf(focus: Focus, slopes: readonly Slope[]): Value[] {
  const written = slopes.flatMap((each): Slope[] => {
    const { element, slope, index } = each;
    const counters = index && countersOf(index);
    if (!index || !counters) return [each];
    return counters.map((at) => ({ element: substitute(element, index, at), slope: substitute(slope, index, at) }));
  });
  const entryOf = ({ element, slope, index }: Slope, column: number): Value =>
    reduceOver('add', index ? [index] : [], select(focus.placeOf(element).eq(column), slope, 0));
  return Array.from({ length: focus.size }, (_, column) => total(written.map((each) => entryOf(each, column))));
}

/** The values that an index takes, if its bounds are constants. */
export function countersOf(index: Value): Value[] | undefined {
  if (index.args.some(({ constant }) => constant === undefined)) return undefined;
  return Array.from({ length: maxIterations([index]) }, (_, iteration) => index.args[0].add(iteration));
}

function pulledApart(
  products: readonly Product[],
  indices: readonly Value[],
  stays: Predicate = () => false,
): RowValue {
  if (products.length === 0) return { common: real(0), own: real(0) };
  const [first] = products;
  const isCommon: Predicate = (atom) =>
    !isData(atom) &&
    !variesWith(atom, indices) &&
    !stays(atom) &&
    products.every(({ powers }) => powers.get(atom) === first.powers.get(atom));
  const [common] = separate(first, isCommon);
  return { common: multiplied(common), own: summed(products.map((product) => times(product, raised(common, -1)))) };
}
