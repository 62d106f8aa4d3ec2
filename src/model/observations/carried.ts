/**
 * A loop that carries values along, as over ragged segments or a smoothed series, leaves only the sum of each statement.
 * This runs the model again, and keeps the log density of each element apart.
 */

import {
  bool,
  copyStore,
  dataTable,
  forRange,
  localArray,
  newIndex,
  Store,
  select,
  substitute,
  type Table,
  trace,
  type Value,
  when,
  withoutState,
} from '../../ir/index.ts';
import { replay } from '../bind.ts';
import { atPoint } from '../density.ts';
import { arbitraryPoint, overIndices, runOnData } from '../drawing/steps.ts';
import type { Context } from '../lower/context.ts';
import type { BoundModel, Term } from '../model.ts';
import { dataVariables, type ObservedTerm, placeOf, placesOfDensities, variateOf } from './statements.ts';

/** For each element of an outcome: the log density that such loops give it, and 1 if they give it any. */
interface Tally {
  readonly sums: Store;
  readonly seen: Store;
  /** The first of its statements. */
  readonly term: Term;
}

/** The model, with a term over the elements of each outcome in the place of those sums. */
export function withLoopsOpened(model: BoundModel): BoundModel {
  const densities = placesOfDensities(model);
  const isSum = (term: Term): boolean => term.summand.node.kind === 'read' && densities.has(placeOf(term.position));
  const summed = new Set(model.density.terms.filter(isSum).map(({ position }) => placeOf(position)));
  if (summed.size === 0) return model;

  const data = dataVariables(model);
  const tallies = new Map<Table, Tally>();
  const opened = new Map<string, { tally: Tally; element: Value }>();
  let replayed: Context | undefined;
  const visit = (context: Context, term: Term, vectorised: readonly Value[]): void => {
    const [place, variate] = [placeOf(term.position), variateOf(term)];
    replayed = context;
    if (!summed.has(place) || term.summand.constant === 0) return;
    const table = variate?.node.kind === 'load' ? data.get(variate.node.memory)?.table : undefined;
    if (variate && table) {
      const tally = tallies.get(table) ?? {
        sums: localArray(table.length),
        seen: localArray(table.length, 'i32'),
        term,
      };
      const inner = variate.args[0].freeIndices.filter((index) => !term.indices.includes(index));
      const element = inner.reduce((start, index) => substitute(start, index, index.args[0]), variate.args[0]);
      tallies.set(table, tally);
      opened.set(place, { tally, element });
    }
    // A term with no variate is the mass of the truncation of the one before.
    const target = table || !variate ? opened.get(place) : undefined;
    if (!target) return;
    overIndices(vectorised, () =>
      when(context.activeInLoop, () => {
        target.tally.sums.add(target.element, select(term.inside, term.summand, -Infinity));
        target.tally.seen.set(target.element, 1);
      }),
    );
  };
  const body = trace(() => replay(model.environment, visit)).block;
  const stores = [...tallies.values()].flatMap(({ sums, seen }) => [sums, seen]);
  const clearing = trace(() => stores.map((store) => forRange(0, store.length, (at) => store.set(at, 0)))).block;
  const after = trace(() => Array.from(tallies.values(), ({ sums }) => sums.snapshot()));
  const prelude = [...clearing, ...body, ...after.block];

  const pointwise = Array.from(tallies, ([table, { seen, term }], order): ObservedTerm => {
    // Which elements have a statement is found from a run at an arbitrary point.
    const flags = new Store('state', 'i32', table.length);
    const buffers = runOnData(() => {
      const rewriter = atPoint(arbitraryPoint(model));
      rewriter.block(withoutState(prelude));
      copyStore(rewriter.store(seen), flags);
    });
    const index = newIndex(0, table.length);
    return {
      indices: [index],
      active: dataTable(Int32Array.from(buffers.get(flags) ?? []))
        .at(index)
        .eq(1),
      summand: after.result[order](index),
      inside: bool(true),
      position: term.position,
      observed: table.at(index),
    };
  });
  const others = (replayed?.terms ?? []).filter(({ position }) => !opened.has(placeOf(position)));
  return { ...model, density: { prelude, terms: [...others, ...pointwise] } };
}
