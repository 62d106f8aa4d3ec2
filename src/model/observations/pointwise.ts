/** Numbers a model's observations, and emits their log likelihoods a block at a time. */

import { TearlessError } from '../../errors.ts';
import {
  allOf,
  dataTable,
  forRange,
  i32,
  reduceOver,
  Store,
  select,
  slice,
  toReal,
  type Value,
  when,
  withoutState,
} from '../../ir/index.ts';
import { elementCount, elementName, indicesOf } from '../../shapes.ts';
import { conjunctsOf } from '../algebra/inspect.ts';
import { atPoint } from '../density.ts';
import { overIndices, runOnData } from '../drawing/steps.ts';
import { isSharedData, knownNumber } from '../lower/known.ts';
import type { BoundModel, Point } from '../model.ts';
import { withLoopsOpened } from './carried.ts';
import { type Contribution, contributionsOf } from './contributions.ts';
import type { Outcome } from './statements.ts';

/** The observations of one outcome. `dims` are its own, or its rows', or else just their number. */
interface ObservedVariable {
  readonly name: string;
  readonly dims: readonly number[];
}

export interface Observations {
  readonly variables: readonly ObservedVariable[];
  readonly names: readonly string[];
  /** What each is a density of: the outcome, or `log(y)` where that has no Jacobian. Of a row, its first element. */
  readonly values: Float64Array;
  /** Emits the log likelihoods of the observations from `block * out.length` on. */
  write(out: Store, block: Value, point: Point): void;
}

/** One iteration of a contribution. */
interface Iteration {
  readonly element: number;
  readonly variate: number;
  readonly counters: readonly number[];
}

function iterationsOf({ term, outcome, element }: Contribution): Iteration[] {
  const active = allOf(conjunctsOf(term.active).filter(isSharedData));
  const count = knownNumber(reduceOver('add', term.indices, select(active, i32(1), 0))) ?? 0;
  if (count === 0) return [];
  const { variate } = term.likelihood ?? {};
  const fields = [
    element,
    variate?.constant === undefined && variate ? variate : outcome.table.at(element),
    ...term.indices,
  ];
  const [log, length] = [new Store('state', 'real', count * fields.length), new Store('state', 'i32', 1)];
  const record = (): void => {
    const start = length.get();
    for (const [at, field] of fields.entries()) log.set(start.add(at), toReal(field));
    length.set(0, start.add(fields.length));
  };
  const numbers = runOnData(() => overIndices(term.indices, () => when(active, record))).get(log) ?? [];
  return Array.from({ length: count }, (_, order) => {
    const [element, variate, ...counters] = numbers.slice(order * fields.length, (order + 1) * fields.length);
    return { element, variate, counters };
  });
}

/** `elements` are in order. If they are the starts of all the rows, the observations are named after the rows. */
function describe(
  { name, dims }: Outcome,
  elements: readonly number[],
): { variable: ObservedVariable; names: string[] } {
  const prefixes = [dims, ...dims.map((_, cut) => dims.slice(0, -1 - cut))];
  const rows = prefixes.find(
    (prefix) =>
      elementCount(prefix) === elements.length &&
      elements.every((element, row) => element * elements.length === row * elementCount(dims)),
  );
  const names = elements.map((element, row) =>
    elementName(name, rows ? indicesOf(rows, row) : indicesOf(dims, element)),
  );
  return { variable: { name, dims: rows ?? [elements.length] }, names };
}

export function observationsOf(bound: BoundModel): Observations {
  const model = withLoopsOpened(bound);
  const parts = contributionsOf(model).map((each) => ({ ...each, iterations: iterationsOf(each) }));
  const outcomes = [...new Set(parts.flatMap(({ outcome, iterations }) => (iterations.length > 0 ? outcome : [])))];
  if (outcomes.length === 0) {
    throw new TearlessError(
      'unsupported',
      'The likelihood of each observation cannot be found: no statement has data as the variate of a density, as ' +
        '`y ~ ...` and `target += normal_lpdf(y | ...)` do. Give it as `log_lik` in generated quantities.',
    );
  }
  const values: number[] = [];
  const numbers = new Map<Outcome, Map<number, number>>();
  const described = outcomes
    .sort((a, b) => a.table.id - b.table.id)
    .map((outcome) => {
      const own = parts.filter((part) => part.outcome === outcome);
      const hasJacobian = own.some(({ term }) => !term.likelihood && isSharedData(term.summand));
      const variates = new Map<number, number>();
      for (const { element, variate } of own.flatMap(({ iterations }) => iterations)) {
        if (!variates.has(element))
          variates.set(element, hasJacobian ? (outcome.table.contents?.[element] ?? NaN) : variate);
      }
      const sorted = [...variates].sort(([a], [b]) => a - b);
      numbers.set(outcome, new Map(sorted.map(([element, variate]) => [element, values.push(variate) - 1])));
      return describe(
        outcome,
        sorted.map(([element]) => element),
      );
    });

  const write: Observations['write'] = (out, block, point) => {
    const rewriter = atPoint(point);
    const amounts = parts.map(({ term }) => select(term.active, select(term.inside, term.summand, -Infinity), 0));
    rewriter.block(slice(withoutState(model.density.prelude), amounts).block);
    forRange(0, out.length, (at) => out.set(at, 0));
    for (const [order, { term, outcome, iterations }] of parts.entries()) {
      if (iterations.length === 0) continue;
      const numberOf = ({ element }: Iteration): number => numbers.get(outcome)?.get(element) ?? 0;
      const sorted = iterations.toSorted((a, b) => a.element - b.element);
      const starts = new Int32Array(Math.ceil(values.length / out.length) + 1);
      for (const iteration of sorted) starts[Math.floor(numberOf(iteration) / out.length) + 1]++;
      for (let at = 1; at < starts.length; at++) starts[at] += starts[at - 1];
      const tableOf = (field: (iteration: Iteration) => number) => dataTable(Int32Array.from(sorted, field));
      const [slots, bounds] = [tableOf((iteration) => numberOf(iteration) % out.length), dataTable(starts)];
      forRange(bounds.at(block), bounds.at(block.add(1)), (entry) => {
        const amountFrom = (depth: number): Value =>
          depth === term.indices.length
            ? rewriter.value(amounts[order])
            : rewriter.withIndex(term.indices[depth], tableOf(({ counters }) => counters[depth]).at(entry), () =>
                amountFrom(depth + 1),
              );
        out.add(slots.at(entry), amountFrom(0));
      });
    }
  };
  return {
    variables: described.map(({ variable }) => variable),
    names: described.flatMap(({ names }) => names),
    values: Float64Array.from(values),
    write,
  };
}
