/** Emits the draws of ordered steps. */

import { drawBetween, mapArgument, UNIVARIATE } from '../../distributions/index.ts';
import {
  Binding,
  type Block,
  bindSymbols,
  type Elements,
  forRange,
  localArray,
  type Memory,
  type Rewriter,
  type Store,
  substitute,
  sumOver,
  type Value,
  when,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { elementCount } from '../../shapes.ts';
import { fromArgument } from '../lower/operands.ts';
import { writeTensor } from '../lower/storage.ts';
import { flatten } from '../tensor.ts';
import { type Group, preludeFor, runsOf } from './order.ts';
import { overIndices, type Sampling, type Subject } from './steps.ts';

export type Bindings = ReadonlyMap<Memory, Elements>;

/** Like `bindSymbols`, but for per-lane data as well. */
export function bindTables(bindings: Bindings): Rewriter {
  return bindSymbols(bindings, (value) => value.binding !== Binding.data);
}

/** `fix` puts the values drawn so far, and the loop counters, into one of the step's expressions. */
export function drawStep(
  step: Omit<Sampling, 'subject'>,
  store: Store,
  random: Random,
  fix: (value: Value) => Value,
): void {
  const { term, bounds, inner, position } = step;
  if (term.likelihood) {
    const { distribution, args } = term.likelihood;
    const [lower, upper] = [bounds.lower, bounds.upper].map((bound) => bound && fix(bound));
    store.set(fix(position), drawBetween(distribution, random, args.map(fix), lower, upper));
  } else if (term.joint) {
    const { distribution, variate, args } = term.joint;
    const { dims, at } = fromArgument(variate);
    const extent = distribution.extent === 'trials' ? fix(sumOver(0, dims[0], at)) : dims[0];
    const drawn = distribution.draw(
      random,
      args.map((argument) => mapArgument(argument, fix)),
      extent,
    );
    // The draw may be an expression in elements of the very array that it goes to.
    const copy = localArray(elementCount(dims.map((size) => size.constant ?? 0)), store.type);
    writeTensor(copy, fromArgument(drawn));
    overIndices(inner, () => store.set(fix(position), copy.get(flatten(inner, dims))));
  }
}

/** Draws that take one word each, so that four iterations can share a call of the generator. */
const takesOneWord = ({ term, bounds }: Sampling): boolean =>
  !bounds.lower &&
  !bounds.upper &&
  [UNIVARIATE.normal, UNIVARIATE.std_normal].some((each) => each === term.likelihood?.distribution);

/**
 * Returns `known` together with the subjects. An element that no step draws has its value from `initial`, as has every
 * element until it is drawn.
 */
export function drawGroups(
  groups: readonly Group[],
  subjects: readonly Subject[],
  prelude: Block,
  { random, known, initial }: { random: Random; known: Bindings; initial: Bindings },
): Bindings {
  const stores = new Map<Memory, Store>();
  for (const { table } of subjects) {
    const store = localArray(table.length, table.type);
    forRange(0, table.length, (at) => store.set(at, initial.get(table)?.(at) ?? 0));
    stores.set(table, store);
  }
  const present = (wanted: (table: Memory) => boolean): [Memory, Elements][] =>
    [...stores].flatMap(([table, store]) => (wanted(table) ? [[table, store.snapshot()]] : []));

  for (const group of groups) {
    const isWritten = (table: Memory): boolean => group.some(({ subject }) => subject.table === table);
    const settled = bindTables(new Map([...known, ...present((table) => !isWritten(table))]));
    settled.block(preludeFor(group, prelude));
    const visit = (step: Sampling, counters: readonly Value[]): void => {
      const store = stores.get(step.subject.table);
      const latest = bindTables(new Map(present(isWritten)));
      const copy = (value: Value, depth = 0): Value =>
        depth < counters.length
          ? latest.withIndex(step.term.indices[depth], counters[depth], () => copy(value, depth + 1))
          : latest.value(value);
      const fix = (value: Value): Value => copy(settled.value(value));
      if (store) when(fix(step.term.active), () => drawStep(step, store, random, fix));
    };
    const loop = (steps: Group, counters: readonly Value[]): void => {
      for (const run of runsOf(steps, counters.length)) {
        const { indices } = run[0].term;
        const index = indices[counters.length];
        if (!index) {
          visit(run[0], counters);
          continue;
        }
        const [from, to] = index.args.map((bound) =>
          counters.reduce((value, counter, depth) => substitute(value, indices[depth], counter), bound),
        );
        const count = to.sub(from).constant;
        const isQuick = run.length === 1 && indices.length === counters.length + 1 && takesOneWord(run[0]);
        if (isQuick && count !== undefined)
          random.forEach(count, (iteration) => loop(run, [...counters, from.add(iteration)]));
        else forRange(from, to, (counter) => loop(run, [...counters, counter]));
      }
    };
    loop(group, []);
    for (const step of group) {
      const store = stores.get(step.subject.table);
      if (store) step.finish?.(store);
    }
  }
  return new Map([...known, ...present(() => true)]);
}
