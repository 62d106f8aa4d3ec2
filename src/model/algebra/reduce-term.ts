/** Reduces one term: finds the loops that run over rows of data, and sums over them once where it can. */

import { allOf, bool, newIndex, Rewriter, real, select, type Value } from '../../ir/index.ts';
import { termTotal } from '../density.ts';
import type { Term } from '../model.ts';
import { holdsThroughout } from './conditions.ts';
import {
  conjunctsOf,
  isData,
  isReduction,
  maxIterations,
  nodeCount,
  type Predicate,
  partsOf,
  replacing,
  variesWith,
} from './inspect.ts';
import type { NormalForm } from './normal-form.ts';
import { Rows, type SplitSum } from './statistics.ts';

interface ReducedTerm {
  readonly term: Term;
  readonly constant: Value;
}

/** A term with more nodes than this is left as it is. */
const LARGEST_TERM = 3000;
/** An f32 sum of this many terms of order one is rounded to about 0.002; a longer one needs its rows kept apart. */
export const LONGEST_F32_TOTAL = 20_000;
/** Statistics for each group pay only if the groups hold several rows each. */
const MIN_ROWS_PER_GROUP = 4;
/** They take a pass over the rows for each group: this many rows in all take under a second. */
const MAX_GROUPED_WORK = 2 ** 25;

export class TermReducer {
  constructor(
    /** For summands, which matter only where all conditions hold. */
    private readonly assuming: NormalForm,
    /** For the conditions themselves. */
    private readonly unassuming: NormalForm,
  ) {}

  reduce(original: Term): ReducedTerm {
    const unchanged = { term: original, constant: real(0) };
    if (nodeCount([original.summand, original.inside, original.active]) > LARGEST_TERM) return unchanged;
    const { indices, active, position } = original;
    const term = { indices, active, position, summand: this.innerSums(original.summand), inside: bool(true) };
    const grouped = byGroup({ ...term, inside: original.inside });
    const closed = this.close(term, rowsOf(term)) ?? (grouped && this.close(grouped, rowsOf(grouped)));
    const result = closed ?? this.tighten(term) ?? { ...unchanged, term: { ...original, summand: term.summand } };

    const checked = grouped && result.term.indices[0] === grouped.indices[0] ? grouped : original;
    // The result's loops are a subset of these, and its condition does not vary in the others.
    const gone = checked.indices.filter((index) => !result.term.indices.includes(index));
    const clause = { indices: gone, active: checked.active, condition: checked.inside };
    const inside = holdsThroughout(clause, this.unassuming);
    return { ...result, term: { ...result.term, inside } };
  }

  /** Closes the sums inside a summand, such as those of `target += sum(...)`. */
  private innerSums(summand: Value): Value {
    const rewriter: Rewriter = new Rewriter({
      concerns: (value) => value.hasReduction && !isData(value),
      replace: (value) => {
        if (value.node.kind !== 'reduce') return undefined;
        if (!isReduction(value, 'add')) return value;
        const [index, body] = value.args;
        const isOverRows = rowsOf({ indices: [index], active: bool(true), summand: body }).length > 0;
        const rows = new Rows({ indices: [index], active: bool(true) }, this.unassuming);
        const closed = isOverRows ? rows.closedSum(body) : undefined;
        return closed ? select(rows.exist, closed.varying.add(closed.constant), 0) : value;
      },
    });
    return rewriter.value(summand);
  }

  private close(term: Term, rows: readonly Value[]): ReducedTerm | undefined {
    if (rows.length === 0 && term.indices.length > 0) return undefined;
    return this.sumOut(term, rows, (domain) => domain.closedSum(term.summand));
  }

  private tighten(term: Term): ReducedTerm | undefined {
    if (maxIterations(term.indices) > LONGEST_F32_TOTAL || !term.indices.every(isData)) return undefined;
    return this.sumOut(term, term.indices, (domain) => domain.tightenedSum(term.summand));
  }

  private sumOut(
    term: Term,
    rows: readonly Value[],
    sum: (rows: Rows) => SplitSum | undefined,
  ): ReducedTerm | undefined {
    const guards = conjunctsOf(term.active);
    const counted = allOf(guards.filter((guard) => variesWith(guard, rows)));
    const domain = new Rows({ indices: rows, active: counted }, this.assuming);
    const split = isData(counted) ? sum(domain) : undefined;
    if (!split) return undefined;
    const outer = {
      ...term,
      indices: term.indices.filter((index) => !rows.includes(index)),
      active: allOf(guards.filter((guard) => !variesWith(guard, rows))).and(domain.exist),
    };
    const constant = termTotal({ ...outer, summand: split.constant });
    if (isData(constant)) return { term: { ...outer, summand: split.varying }, constant };
    return { term: { ...outer, summand: split.varying.add(split.constant) }, constant: real(0) };
  }
}

const isRunTimeLoad: Predicate = (value) => value.node.kind === 'load' && !isData(value);

const positionsIn = (roots: readonly Value[]): Value[] =>
  partsOf(roots, (value) => !isData(value), isRunTimeLoad).map((load) => load.args[0]);

/** The loops that choose no element of a parameter, and can be moved inside those that do. */
function rowsOf({ indices, active, summand }: Pick<Term, 'indices' | 'active' | 'summand'>): Value[] {
  const chosen = positionsIn([active, summand]);
  const rows: Value[] = [];
  for (const index of indices.toReversed()) {
    if (isData(index) && !chosen.some((value) => value.freeIndices.includes(index))) rows.unshift(index);
    else chosen.push(index);
  }
  return rows;
}

/** If one column of labels chooses the elements of the parameters, the same term as a loop over the labels. */
function byGroup(term: Term): Term | undefined {
  const { indices, active, summand, inside } = term;
  const isOnRows: Predicate = (value) => variesWith(value, indices);
  const [label, ...others] = partsOf(positionsIn([active, summand]), isOnRows, ({ node }) => node.kind === 'load');
  if (!label || others.length > 0 || !isData(label) || label.type !== 'i32') return undefined;
  const [rows, groups] = [maxIterations(indices), maxIterations([label])];
  if (rows < groups * MIN_ROWS_PER_GROUP || rows * groups > MAX_GROUPED_WORK) return undefined;
  if (!label.freeIndices.every((index) => indices.includes(index))) return undefined;
  const group = newIndex(label.range.low, label.range.high + 1);
  const inGroup = replacing(label, group);
  return {
    ...term,
    indices: [group, ...indices],
    active: inGroup(active).and(label.eq(group)),
    summand: inGroup(summand),
    inside: inGroup(inside),
  };
}
