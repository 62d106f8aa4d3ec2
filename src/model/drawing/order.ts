/** Puts steps in an order in which each element is drawn after all that it depends on. */

import {
  allOf,
  allOver,
  Binding,
  type Block,
  bool,
  type Elements,
  isPrimitive,
  type Memory,
  type NumberArray,
  operandsOf,
  reduce,
  reduceOver,
  Store,
  slice,
  statementsOf,
  toI32,
  type Value,
  visitValues,
  when,
} from '../../ir/index.ts';
import { isSharedData, probe } from '../lower/known.ts';
import { fromArgument } from '../lower/operands.ts';
import { argumentsOf, type Coverage, overIndices, runOnData, type Sampling, type Subject } from './steps.ts';

/** Steps that share their outermost loop and take turns within it, or a single step. */
export type Group = readonly Sampling[];

/** All that a step reads, each with the indices that run over its elements. */
export function inputsOf({ term, bounds }: Pick<Sampling, 'term' | 'bounds'>): { element: Value; indices: Value[] }[] {
  const limits = [bounds.lower, bounds.upper].filter((bound) => bound !== undefined);
  return [...argumentsOf(term), ...limits].map((argument) => probe(fromArgument(argument)));
}

export const rootsOf = (steps: Group): Value[] => steps.flatMap(inputsOf).map(({ element }) => element);

export const preludeFor = (steps: Group, prelude: Block): Block => slice(prelude, rootsOf(steps)).block;

function memoriesUnder(roots: readonly Value[]): Set<Memory> {
  const memories = new Set<Memory>();
  visitValues(roots, ({ node }) => node.kind !== 'load' || memories.add(node.memory));
  return memories;
}

export const operandsIn = (block: Block): Value[] => statementsOf(block).flatMap(operandsOf);

export const memoriesReadBy = (roots: readonly Value[], prelude: Block): Set<Memory> =>
  memoriesUnder([...roots, ...operandsIn(slice(prelude, roots).block)]);

/** Runs `visit` for each step on each iteration. Neighbours with the same index share the loop, as in the program. */
function inTurns(steps: Group, visit: (step: Sampling) => void, depth = 0): void {
  for (const run of runsOf(steps, depth)) {
    const index = run[0].term.indices[depth];
    if (index) overIndices([index], () => inTurns(run, visit, depth + 1));
    else visit(run[0]);
  }
}

export function runsOf(steps: Group, depth: number): Sampling[][] {
  const runs: Sampling[][] = [];
  for (const step of steps) {
    const [index, latest] = [step.term.indices[depth], runs.at(-1)];
    if (index && latest?.[0].term.indices[depth] === index) latest.push(step);
    else runs.push([step]);
  }
  return runs;
}

/** Whether every element that a value needs is there. `missing` gives 1 for one that is yet to be drawn. */
function readiness(missing: ReadonlyMap<Memory, Elements>): (value: Value) => Value {
  const known = new Map<Value, Value>();
  const derive = (value: Value): Value => {
    const { node, args } = value;
    if (node.kind === 'reduce') {
      const [index, body] = args;
      return isSharedData(index) ? reduce('and', index, ready(body)) : wholly([value]);
    }
    if (isPrimitive(value, 'select') && isSharedData(args[0])) {
      return args[0].and(ready(args[1])).or(args[0].not().and(ready(args[2])));
    }
    const flags = node.kind === 'load' ? missing.get(node.memory) : undefined;
    if (!flags) return allOf(args.map(ready));
    return isSharedData(args[0]) ? flags(args[0]).eq(0) : wholly([value]);
  };
  const wholly = (roots: Value[]): Value => allDrawn(memoriesUnder(roots), missing);
  const ready = (value: Value): Value => {
    const result = value.binding === Binding.data ? bool(true) : (known.get(value) ?? derive(value));
    known.set(value, result);
    return result;
  };
  return ready;
}

function allDrawn(memories: Iterable<Memory>, missing: ReadonlyMap<Memory, Elements>): Value {
  return allOf(
    Array.from(memories, (memory) => allOver(0, memory.length, (at) => missing.get(memory)?.(at).eq(0) ?? bool(true))),
  );
}

/** The order is found by rehearsal: the steps are run on flags. Those that never become ready are `stuck`. */
export function orderSteps(
  steps: readonly Sampling[],
  subjects: readonly Subject[],
  coverage: Coverage,
  prelude: Block,
): { groups: Group[]; stuck: Sampling[] } {
  const stores = new Map(subjects.map(({ table }) => [table, new Store('state', 'i32', table.length)]));
  const failed = new Store('state', 'i32', 1);
  let flags = new Map<Memory, NumberArray>();
  for (const subject of subjects) flags.set(stores.get(subject.table) ?? failed, coverage.of(subject).slice());
  const look = (): Map<Memory, Elements> => new Map(Array.from(stores, ([table, store]) => [table, store.snapshot()]));
  const demand = (condition: Value): void => failed.set(0, failed.get().add(toI32(condition.not())));

  const succeeds = (group: Group): boolean => {
    const copies = new Map(
      Array.from(stores.values(), (store): [Memory, NumberArray] => [
        store,
        flags.get(store)?.slice() ?? new Int32Array(),
      ]),
    );
    const after = runOnData(() => {
      demand(allDrawn(memoriesUnder(operandsIn(preludeFor(group, prelude))), look()));
      inTurns(group, (step) =>
        when(step.term.active, () => {
          const ready = readiness(look());
          demand(allOf(inputsOf(step).map(({ element, indices }) => reduceOver('and', indices, ready(element)))));
          overIndices(step.inner, () => stores.get(step.subject.table)?.set(step.position, 0));
        }),
      );
    }, copies);
    if (after.get(failed)?.[0]) return false;
    flags = after;
    return true;
  };

  const groups: Group[] = [];
  let pending = [...steps];
  while (pending.length > 0) {
    const candidates = [...pending.map((step) => [step]), ...runsOf(pending, 0).filter((run) => run.length > 1)];
    const group = candidates.find(succeeds);
    if (!group) break;
    groups.push(group);
    pending = pending.filter((step) => !group.includes(step));
  }
  return { groups, stuck: pending };
}
