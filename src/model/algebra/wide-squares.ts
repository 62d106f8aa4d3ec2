/**
 * What squares.ts does, for a form with too many columns to write out. The data must be shared by all lanes: the factor
 * is found here and now, and a kernel loops over it.
 */

import {
  dataTable,
  evaluate,
  i32,
  kernel,
  max,
  REFERENCE_TARGET,
  Rewriter,
  Store,
  schedule,
  select,
  square,
  substitute,
  sumOver,
  total,
  type Value,
  variable,
} from '../../ir/index.ts';
import { type Domain, forEachIteration, maxIterations } from './inspect.ts';
import { COLLINEAR, type Column, type LinearForm, type Square } from './squares.ts';

/** The columns that a term of the form stands for. */
const countOf = ({ index }: Column): number => (index ? maxIterations([index]) : 1);

export const columnCountOf = ({ columns }: LinearForm): number => columns.reduce((sum, each) => sum + countOf(each), 0);

/** Row by row: the columns, the response and the weight. A row that does not count has no weight. */
function designMatrix({ indices, active }: Domain, form: LinearForm, weight: Value): Float64Array {
  const all: Omit<Column, 'coefficient'>[] = [
    ...form.columns,
    { data: form.response },
    { data: select(active, weight, 0) },
  ];
  const store = new Store('state', 'real', maxIterations(indices) * (columnCountOf(form) + 2));
  const filler = kernel('design', () => {
    const [rewriter, next] = [new Rewriter(), variable(i32(0))];
    const write = (data: Value): void => {
      store.set(next.get(), rewriter.value(data));
      next.add(1);
    };
    forEachIteration(rewriter, indices, () => {
      for (const { data, index } of all) forEachIteration(rewriter, index ? [index] : [], () => write(data));
    });
  });
  return evaluate(schedule(filler, REFERENCE_TARGET)).get(store) as Float64Array;
}

interface Factor {
  readonly totalWeight: number;
  /** Of each column, and then of the response. */
  readonly means: Float64Array;
  /** D, and the rows of the unit triangle L', each with one more entry for the response. */
  readonly weights: Float64Array;
  readonly slopes: Float64Array;
  readonly residual: number;
}

/** Rotates each row into the factor (Gentleman 1973), which loses no digits to close columns. It uses up the design. */
function factorise(design: Float64Array, width: number): Factor {
  const size = width + 1;
  const [means, weights, slopes] = [size, width, width * size].map((length) => new Float64Array(length));
  const lengths = new Float64Array(width);
  const rows = Array.from(weights, (_, j) => slopes.subarray(j * size, (j + 1) * size));
  let [totalWeight, residual] = [0, 0];
  const absorb = (values: Float64Array, weight: number, first: number): void => {
    let unspent = weight;
    for (let j = first; j < width; j++) {
      const [lead, row] = [values[j], rows[j]];
      const after = weights[j] + unspent * lead * lead;
      if (after === 0) continue;
      const [kept, taken] = [weights[j] / after, (unspent * lead) / after];
      weights[j] = after;
      unspent *= kept;
      for (let k = j + 1; k < size; k++) {
        const entry = values[k];
        values[k] = entry - lead * row[k];
        row[k] = kept * row[k] + taken * entry;
      }
    }
    residual += unspent * values[width] ** 2;
  };

  for (let start = 0; start < design.length; start += size + 1) {
    const [values, weight] = [design.subarray(start, start + size), design[start + size]];
    if (!(weight > 0)) continue;
    const share = weight / (totalWeight + weight);
    for (let k = 0; k < size; k++) {
      if (k < width) lengths[k] += weight * values[k] ** 2;
      values[k] -= means[k];
      means[k] += share * values[k];
    }
    absorb(values, totalWeight * share, 0);
    totalWeight += weight;
  }
  for (const [j, row] of rows.entries()) {
    if (weights[j] > lengths[j] * COLLINEAR) row[j] = 1;
    else {
      // What rounding alone seemed to explain goes back to the later columns.
      absorb(row, weights[j], j + 1);
      row.fill(0);
      weights[j] = 0;
    }
  }
  return { totalWeight, means, weights, slopes, residual };
}

interface WideSquares {
  readonly ofMeans: Square;
  /** A sum of one square for each column. */
  readonly ofColumns: Value;
  readonly residual: Value;
}

/** Nothing, if the data are not finite. */
export function wideSquares(domain: Domain, form: LinearForm, weight: Value): WideSquares | undefined {
  const width = columnCountOf(form);
  const factor = factorise(designMatrix(domain, form, weight), width);
  if (!Number.isFinite(factor.residual)) return undefined;
  const [means, weights, slopes, totals] = [
    factor.means,
    factor.weights,
    factor.slopes,
    Float64Array.of(factor.totalWeight, factor.residual),
  ].map((contents) => dataTable(contents).at);

  /** The form, with these entries for its data. Those before the `first` are zero. */
  const combine = (entry: (column: Value) => Value, first: Value): Value => {
    let start = 0;
    const terms = form.columns.map((column) => {
      const [{ coefficient, index }, offset] = [column, i32(start)];
      start += countOf(column);
      if (!index) return entry(offset).mul(coefficient);
      return sumOver(max(first.sub(offset), 0), countOf(column), (k) =>
        entry(offset.add(k)).mul(substitute(coefficient, index, index.args[0].add(k))),
      );
    });
    return total([...terms, entry(i32(width))]);
  };
  return {
    ofMeans: { weight: totals(0), base: form.intercept.add(combine(means, i32(0))) },
    ofColumns: sumOver(0, width, (j) => weights(j).mul(square(combine((k) => slopes(j.mul(width + 1).add(k)), j)))),
    residual: totals(1),
  };
}
