/** Sums over rows of data, rearranged so that as much as possible is summed once. */

import {
  Binding,
  bool,
  exp,
  isCall,
  real,
  reduceOver,
  select,
  square,
  total,
  type Value,
  visitValues,
} from '../../ir/index.ts';
import { casesOf } from './cases.ts';
import {
  type Domain,
  isData,
  isReduction,
  maxIterations,
  openedSum,
  type Predicate,
  partsOf,
  variesWith,
} from './inspect.ts';
import { LONGEST_WRITTEN_SUM, type NormalForm, type Opens } from './normal-form.ts';
import {
  atomic,
  atomsOf,
  keyOf,
  multiplied,
  numeric,
  type Product,
  raised,
  separate,
  summed,
  times,
} from './product.ts';
import { extremesOf } from './signs.ts';
import { type Column, type LinearForm, type Square, triangularSquares } from './squares.ts';
import { columnCountOf, wideSquares } from './wide-squares.ts';

/** A sum, with the part that depends on the data alone set aside. */
export interface SplitSum {
  readonly varying: Value;
  readonly constant: Value;
}

/** A factor that is the same in every row and free of data, and what it multiplies. */
interface Group {
  readonly factor: Product;
  readonly parts: Product[];
}

/** Relative to an addition. */
const COST_OF_CALL = 12;
/** The written factor of more columns than this takes longer to compile than it saves. */
const MAX_WRITTEN_COLUMNS = 12;
/**
 * The entries of a design matrix that the host will copy and factor: about half a second's worth where the factor could
 * be written out instead, and ten seconds' worth where the alternative is a pass over the rows in every iteration.
 */
const MAX_ENTRIES = { narrow: 2 ** 20, wide: 2 ** 24 };

/** The rows of one sum. Their bounds, and the condition on them, depend on the data alone. */
export class Rows {
  constructor(
    private readonly domain: Domain,
    private readonly form: NormalForm,
  ) {}

  /** Whether a value depends on both the row and the parameters, and so needs a loop in every iteration. */
  readonly isMixed: Predicate = (value) => !isData(value) && variesWith(value, this.domain.indices);

  readonly sum = (value: Value): Value => reduceOver('add', this.domain.indices, select(this.domain.active, value, 0));

  /** Whether there are any. Without them a sum is 0, even where its closed form is 0 times an overflow. */
  get exist(): Value {
    return this.sum(real(1)).gt(0);
  }

  /** The sum in terms of statistics of the data, if that leaves no loop. It holds where the rows `exist`. */
  closedSum(summand: Value): SplitSum | undefined {
    const cases = casesOf({ active: this.domain.active, value: summand }, this.isMixed);
    if (cases.length === 1) return this.closedCase(summand);
    let [varying, constant] = [real(0), real(0)];
    for (const { active, value } of cases) {
      if (!isData(active)) return undefined;
      const rows = new Rows({ ...this.domain, active }, this.form);
      const [least, greatest] = extremesOf(rows.exist) ?? [0, 1];
      if (greatest === 0) continue;
      const closed = rows.closedCase(value);
      if (!closed) return undefined;
      const guard = least === 1 ? bool(true) : rows.exist;
      varying = varying.add(select(guard, closed.varying, 0));
      constant = constant.add(select(guard, closed.constant, 0));
    }
    return { varying, constant };
  }

  private closedCase(summand: Value): SplitSum | undefined {
    const opens: Opens = (sum, beside) => !isLoop(sum) && (this.isMixed(sum) || beside.every(isData));
    const products: Product[] = [];
    for (const product of this.form.expand(summand, opens)) {
      const closed = this.closedProduct(product);
      if (!closed) return undefined;
      products.push(...closed);
    }
    return addUp(this.groupsOf(products), summed);
  }

  /**
   * The sum with one loop whose body is no dearer than the summand, if there is one. Whatever shares the loop's factor
   * stays inside it, where large terms cancel row by row.
   */
  tightenedSum(summand: Value): SplitSum | undefined {
    const isCallOnRows: Predicate = (part) => part.node.kind === 'call';
    const isPredictor: Predicate = (sum) => partsOf([sum], this.isMixed, isCallOnRows).length === 0;
    const opens: Opens = (sum, beside) =>
      !isLoop(sum) && (this.isMixed(sum) ? !isPredictor(sum) : beside.every(isData));
    const groups = this.groupsOf(this.form.expand(summand, opens));
    const varies = (part: Product): boolean => atomsOf(part).some((atom) => variesWith(atom, this.domain.indices));
    const [body, ...otherLoops] = groups.map(({ parts }) => summed(parts.filter(varies))).filter(this.isMixed);
    if (!body || otherLoops.length > 0 || this.costOf(body) > this.costOf(summand)) return undefined;
    const separated = groups.flatMap(({ factor, parts }) => [
      { factor, parts: parts.filter(varies) },
      { factor, parts: parts.filter((part) => !varies(part)) },
    ]);
    return addUp(separated, (parts) => this.sum(summed(parts)));
  }

  private costOf(body: Value): number {
    let cost = 0;
    visitValues([body], (value) => {
      if (this.isMixed(value)) cost += value.node.kind === 'call' && !isCall(value, square) ? COST_OF_CALL : 1;
      return this.isMixed(value);
    });
    return cost;
  }

  private groupsOf(products: readonly Product[]): Group[] {
    const groups = new Map<string, Group>();
    for (const product of products) {
      const [factor, part] = separate(product, (atom) => !isData(atom) && !this.isMixed(atom));
      const key = keyOf(factor);
      if (!groups.get(key)?.parts.push(part)) groups.set(key, { factor, parts: [part] });
    }
    return [...groups.values()];
  }

  /** Products, none of which depends on the row, that add up to the sum of this one. */
  private closedProduct(product: Product): Product[] | undefined {
    const [mixed, unmixed] = separate(product, this.isMixed);
    const [data, factor] = separate(unmixed, (atom) => isData(atom) && variesWith(atom, this.domain.indices));
    const weight = multiplied(data);
    const scaled = (statistic: Value, rest: Product = numeric(1)): Product =>
      times(times(factor, this.form.factor(statistic)), rest);
    if (mixed.powers.size === 0) return [scaled(this.sum(weight))];
    if (mixed.powers.size > 1) return undefined;

    const [[atom, exponent]] = mixed.powers;
    if (isCall(atom, exp)) {
      const form = this.linearForm(atom.args[0].mul(exponent));
      if (form?.columns.length !== 0) return undefined;
      // Measured from the largest offset, neither factor overflows unless a row does.
      const largest = reduceOver('max', this.domain.indices, select(this.domain.active, form.response, -Infinity));
      const statistic = this.sum(weight.mul(exp(form.response.sub(largest))));
      return [scaled(statistic, atomic(exp(form.intercept.add(largest))))];
    }
    if (exponent !== 2 || !this.isNonnegative(data)) return undefined;
    const squared = ({ weight, base }: Square): Product => scaled(weight, raised(this.form.factor(base), 2));
    const wide = this.wideSquaresOf(atom, weight);
    if (wide) return [scaled(wide.residual), squared(wide.ofMeans), scaled(wide.ofColumns)];
    const form = this.linearForm(atom);
    const maxColumns = Math.min(LONGEST_WRITTEN_SUM, maxIterations(this.domain.indices) - 1);
    if (!form || form.columns.length > maxColumns) return undefined;
    const { squares, residual } = triangularSquares({ ...form, weight, sum: this.sum });
    return [scaled(residual), ...squares.map(squared)];
  }

  private wideSquaresOf(base: Value, weight: Value): ReturnType<typeof wideSquares> {
    const { indices, active } = this.domain;
    const isLong: Predicate = (sum) =>
      isReduction(sum, 'add') &&
      sum.args[0].args.every(({ constant }) => constant !== undefined) &&
      maxIterations([sum.args[0]]) > MAX_WRITTEN_COLUMNS;
    const form = this.linearForm(base, isLong);
    if (!form?.columns.some(({ index }) => index)) return undefined;
    const isAtHand = ({ data, index }: Omit<Column, 'coefficient'>): boolean =>
      data.binding === Binding.data && data.freeIndices.every((each) => each === index || indices.includes(each));
    const others = [...indices, active, weight, form.response].map((data) => ({ data }));
    const [rows, width] = [maxIterations(indices), columnCountOf(form)];
    const fits = width < rows && rows * width <= MAX_ENTRIES[width > LONGEST_WRITTEN_SUM ? 'wide' : 'narrow'];
    return fits && [...form.columns, ...others].every(isAtHand) ? wideSquares(this.domain, form, weight) : undefined;
  }

  private isNonnegative({ powers }: Product): boolean {
    return [...powers].every(([atom, exponent]) => exponent % 2 === 0 || this.form.signs.isNonnegative(atom));
  }

  /** The sums that `staysLoop` accepts are not written out. */
  private linearForm(value: Value, staysLoop: Predicate = () => false): LinearForm | undefined {
    const columns: Column[] = [];
    const products: Product[] = [];
    for (const product of this.form.expand(value, (sum) => this.isMixed(sum) && !staysLoop(sum))) {
      const loop = atomsOf(product).find((atom) => this.isMixed(atom) && staysLoop(atom));
      if (!loop) {
        products.push(product);
        continue;
      }
      const [[index, body], outside] = [openedSum(loop), times(product, raised(atomic(loop), -1))];
      const terms = this.form.expand(body, this.isMixed).map((term) => times(term, outside));
      if (terms.flatMap(atomsOf).some(this.isMixed)) return undefined;
      for (const { factor, parts } of this.groupsOf(terms)) {
        columns.push({ coefficient: multiplied(factor), data: summed(parts), index });
      }
    }
    if (products.flatMap(atomsOf).some(this.isMixed)) return undefined;
    let [intercept, response] = [real(0), real(0)];
    for (const { factor, parts } of this.groupsOf(products)) {
      const [coefficient, data] = [multiplied(factor), summed(parts)];
      if (factor.powers.size === 0) response = data;
      else if (variesWith(data, this.domain.indices)) columns.push({ coefficient, data });
      else intercept = intercept.add(coefficient.mul(data));
    }
    return { intercept, response, columns };
  }
}

const isLoop: Predicate = (value) => value.node.kind === 'reduce';

function addUp(groups: readonly Group[], sumOf: (parts: readonly Product[]) => Value): SplitSum {
  const terms = groups.map(({ factor, parts }) => multiplied(factor).mul(sumOf(parts)));
  return { varying: total(terms.filter((term) => !isData(term))), constant: total(terms.filter(isData)) };
}
