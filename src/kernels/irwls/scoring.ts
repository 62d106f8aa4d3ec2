/** The score and the Fisher information of regression coefficients, as expressions of the model. */

import {
  exp,
  isCall,
  isOrdinary,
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
  maxIterations,
  type Predicate,
  partsOf,
  replacing,
  variesWith,
} from '../../model/algebra/inspect.ts';
import { multiplied, type Product, raised, separate, summed, times } from '../../model/algebra/product.ts';
import { extremesOf } from '../../model/algebra/signs.ts';
import type { BoundModel, Term } from '../../model/model.ts';
import { derivativeOf } from './derivative.ts';

/** `common` is the same in every row. Kept outside the sums, it can change without another pass over the data. */
interface RowValue {
  readonly common: Value;
  readonly own: Value;
}

/** Rows that depend on the coefficients through one linear predictor each. */
interface Rows extends Domain {
  /** The predictor's slope in each coefficient. */
  readonly design: readonly Value[];
  /** The derivative of a row's log density in its predictor. */
  readonly score: RowValue;
  /** The expected curvature. */
  readonly weight: RowValue;
}

/** In coordinates where the other columns are centred, if there is an intercept. */
export interface Scoring {
  readonly score: readonly Value[];
  /** The lower triangle, row by row. */
  readonly information: readonly Value[];
  /** Like `information`. Added to it, this gives a direction to a chain so far out that all its weights vanish. */
  readonly floor: readonly Value[];
  /** A step in these coordinates also moves the intercept, by minus the step times `centres`. */
  readonly centring?: { readonly intercept: number; readonly centres: readonly Value[] };
}

/** At the mode, the weights of a logit or log link add up to about the number of events, which is far more. */
const MIN_TOTAL_WEIGHT = 1e-3;

/** What a term tells about the coefficients. */
export function rowsOf(model: BoundModel, focus: Focus, term: Term): Rows[] {
  const [reduced] = reduceDensity({ ...model.density, terms: [term] }, model.parameters).density.terms;
  const squares = focus.piecesOf(reduced).map((piece) => focus.quadraticOf(piece));
  if (!squares.every((each) => each !== undefined)) return [likelihoodRows(focus, term)];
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

function likelihoodRows(focus: Focus, term: Term): Rows {
  const { indices, active, likelihood } = term;
  if (!likelihood) throw new Unproven('the term is not a univariate density', term);
  const { distribution, variate, args } = likelihood;
  const operands = [variate, ...args];
  const [operand, ...otherOperands] = operands.filter(focus.isIn);
  const isLinear: Predicate = (value) => value.type === 'real' && focus.slopesOf(value) !== undefined;
  const [predictor, ...others] = operand ? partsOf([operand], focus.isIn, isLinear) : [];
  if (!predictor || others.length + otherOperands.length > 0) {
    throw new Unproven(`${focus.names} does not enter through one linear predictor`, term);
  }
  const eta = new Table('symbol', 'real', 1).at(0);
  const [y, ...inEta] = operands.map(replacing(predictor, eta));
  // A symmetric prior is as informative about its variate as about its centre.
  const centre = operand === variate ? distribution.centre?.(args) : operand;
  const information = distribution.information?.(inEta)[args.findIndex((arg) => centre && same(arg, centre))];
  if (!information || [y, ...inEta].some(focus.isIn)) throw new Unproven('the Fisher information is not known', term);

  const { form } = focus;
  const link = summed(derivativeOf(replacing(predictor, eta)(operand), eta, form));
  const atPredictor = (products: readonly Product[]): RowValue => {
    const varies: Predicate = (atom) => atom.symbols.includes(eta.symbols[0]);
    const { common, own } = pulledApart(products, indices, varies);
    const divides = products.some(({ powers }) =>
      [...powers].some(([atom, exponent]) => exponent < 0 && varies(atom) && !isCall(atom, exp)),
    );
    // Where a probability rounds to 0 or 1, any finite stand-in will do: the Hastings correction covers it.
    return { common, own: replacing(eta, predictor)(divides ? select(isOrdinary(own), own, 0) : own) };
  };
  return {
    indices,
    active,
    design: designOf(focus, focus.slopesOf(predictor) ?? []),
    score: atPredictor(derivativeOf(distribution.logDensity(y, inEta), eta, form)),
    weight: atPredictor([form.factor(information.mul(square(link)))]),
  };
}

function designOf(focus: Focus, slopes: readonly Slope[]): Value[] {
  return Array.from({ length: focus.size }, (_, column) =>
    total(slopes.map(({ element, slope }) => select(focus.placeOf(element).eq(column), slope, 0))),
  );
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

/** `likelihood` holds the rows of the data, which set the centres. */
export function scoringOf(focus: Focus, likelihood: Rows, everything: readonly Rows[]): Scoring {
  const centring = centringOf(likelihood);
  const centred = (rows: Rows): Rows => {
    const { design } = rows;
    if (!centring) return rows;
    return {
      ...rows,
      design: design.map((entry, k) => entry.sub(centring.centres[k].mul(design[centring.intercept]))),
    };
  };
  const sum = ({ indices, active }: Rows, { common, own }: RowValue, factor: Value): Value =>
    common.mul(reduceOver('add', indices, select(active, factor.mul(own), 0)));
  const columns = [...likelihood.design.keys()];
  const informationOf = (sets: readonly Rows[]): Value[] =>
    columns.flatMap((j) =>
      columns
        .slice(0, j + 1)
        .map((k) => total(sets.map((rows) => sum(rows, rows.weight, rows.design[j].mul(rows.design[k]))))),
    );
  const sets = everything.flatMap((rows) => writtenOut(rows, focus.size)).map(centred);
  const least = { ...likelihood.weight, own: real(MIN_TOTAL_WEIGHT / maxIterations(likelihood.indices)) };
  const mayVanish = focus.isIn(likelihood.weight.own);
  return {
    centring,
    score: columns.map((k) => total(sets.map((rows) => sum(rows, rows.score, rows.design[k])))),
    information: informationOf(sets),
    floor: informationOf(mayVanish ? [centred({ ...likelihood, weight: least })] : []),
  };
}

/** Sums of products of a column such as 4000 ± 18 with the intercept's would lose five of f32's seven digits. */
function centringOf({ indices, active, design }: Rows): Scoring['centring'] {
  const intercept = design.findIndex((column) => extremesOf(column)?.every((extreme) => extreme === 1));
  if (intercept < 0 || ![active, ...indices].every(isData)) return undefined;
  const meanOf = (column: Value): Value =>
    reduceOver('add', indices, select(active, column, 0)).div(maxIterations(indices));
  return {
    intercept,
    centres: design.map((column, k) => (k !== intercept && isData(column) ? meanOf(column) : real(0))),
  };
}

/** A prior's rows each touch one coefficient, which shows once its loop is written out. */
function writtenOut(rows: Rows, size: number): Rows[] {
  const [index, ...inner] = rows.indices;
  if (!index || inner.length > 0 || maxIterations([index]) > size) return [rows];
  const [from, to] = index.args.map(({ constant }) => constant);
  if (from === undefined || to === undefined) return [rows];
  return Array.from({ length: to - from }, (_, iteration) => {
    const at = (value: Value): Value => substitute(value, index, index.args[0].add(iteration));
    const [score, weight] = [rows.score, rows.weight].map(({ common, own }) => ({ common, own: at(own) }));
    return { indices: [], active: at(rows.active), design: rows.design.map(at), score, weight };
  });
}
