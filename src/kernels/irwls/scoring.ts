/** The score and the Fisher information of regression coefficients, summed over their rows. */

import {
  type Elements,
  forRange,
  localArray,
  real,
  reduceOver,
  select,
  slice,
  substitute,
  tabulate,
  total,
  type Value,
  withoutState,
} from '../../ir/index.ts';
import { packedRow } from '../../ir/linear-algebra.ts';
import type { Focus } from '../../model/algebra/focus.ts';
import { forEachIteration, isData, maxIterations } from '../../model/algebra/inspect.ts';
import { LONGEST_WRITTEN_SUM } from '../../model/algebra/normal-form.ts';
import { extremesOf } from '../../model/algebra/signs.ts';
import { atPoint } from '../../model/density.ts';
import type { Point } from '../../model/model.ts';
import type { Chain } from '../chain/index.ts';
import { countersOf, type Rows, type RowValue } from './rows.ts';

/** In coordinates where the other columns are centred, if there is an intercept. */
export interface Scoring {
  readonly score: readonly Value[];
  /** The lower triangle of the information, row by row, if it is small enough to write out. */
  written(isFloored: Value): Value[] | undefined;
  /**
   * Emits loops that find the same at a point. Where it `isFloored`, each weight is a little more, which gives a
   * direction to a chain so far out that all its weights vanish.
   */
  looped(chain: Chain, point: Point, isFloored: Value): Elements;
  /** Whether the information is the same at every value of the coefficients. */
  readonly isWeightFixed: boolean;
  /** A step in these coordinates also moves the intercept, by minus the step times `centres`. */
  readonly centring?: { readonly intercept: number; readonly centres: readonly Value[] };
}

/** At the mode, the weights of a logit or log link add up to about the number of events, which is far more. */
const MIN_TOTAL_WEIGHT = 1e-3;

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
  const floors = mayVanish ? [centred({ ...likelihood, weight: least })] : [];
  return {
    centring,
    score: columns.map((k) => total(sets.map((rows) => sum(rows, rows.score, rows.design[k])))),
    isWeightFixed: !everything.some(({ weight }) => [weight.common, weight.own].some(focus.isIn)),
    written(isFloored) {
      if (focus.size > LONGEST_WRITTEN_SUM) return undefined;
      const floor = informationOf(floors);
      return informationOf(sets).map((entry, at) => entry.add(select(isFloored, floor[at], 0)));
    },
    looped(chain, point, isFloored) {
      const weight = {
        ...likelihood.weight,
        own: likelihood.weight.own.add(select(isFloored, floors[0]?.weight.own ?? 0, 0)),
      };
      const all = everything.map((rows) => centred(rows === likelihood ? { ...rows, weight } : rows));
      return loopedInformation(chain, point, all);
    },
  };
}

function loopedInformation(chain: Chain, point: Point, sets: readonly Rows[]): Elements {
  const { length } = sets[0].design;
  const information = localArray((length * (length + 1)) / 2);
  forRange(0, information.length, (at) => information.set(at, 0));
  const roots = sets.flatMap(({ indices, active, design, weight }) => [
    ...indices,
    active,
    ...design,
    weight.common,
    weight.own,
  ]);
  const rewriter = atPoint(point);
  rewriter.block(withoutState(slice(chain.density.prelude, roots).block));
  for (const { indices, active, design, weight } of sets.filter((rows) => rows.weight.own.constant !== 0)) {
    forEachIteration(rewriter, indices, () => {
      const amount = rewriter.value(select(active, weight.common.mul(weight.own), 0));
      const entry = tabulate(design.map((each) => rewriter.value(select(active, each, 0))));
      forRange(0, length, (j) =>
        forRange(0, j.add(1), (k) => information.add(packedRow(j).add(k), amount.mul(entry(j)).mul(entry(k)))),
      );
    });
  }
  return information.snapshot();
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
  const counters = index && inner.length === 0 && maxIterations([index]) <= size ? countersOf(index) : undefined;
  if (!counters) return [rows];
  return counters.map((counter) => {
    const at = (value: Value): Value => substitute(value, index, counter);
    const [score, weight] = [rows.score, rows.weight].map(({ common, own }) => ({ common, own: at(own) }));
    return { indices: [], active: at(rows.active), design: rows.design.map(at), score, weight };
  });
}
