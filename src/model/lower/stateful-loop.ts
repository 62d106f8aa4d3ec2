/** Emits a loop of the kernel, with the variables that it changes in memory. This is right for any loop. */

import {
  bool,
  emit,
  forRange,
  i32,
  localArray,
  newIndex,
  real,
  type Store,
  trace,
  type Value,
  when,
} from '../../ir/index.ts';
import { showCount } from '../../plain-values.ts';
import { MODEL_LIMITS } from '../limits.ts';
import { sizeOf, type Tensor } from '../tensor.ts';
import { type Exit, GOES_ON } from './branch.ts';
import type { Context } from './context.ts';
import type { Variable } from './environment.ts';
import { probe } from './known.ts';
import type { LoopAnalysis } from './loop-analysis.ts';
import type { Iterations } from './loops.ts';
import { allocate, copyToStore, readTensor, reuse, writeTensor } from './storage.ts';

/** For estimates of cost only. */
const TYPICAL_WHILE_ITERATIONS = 32;

export function runStatefulLoop(
  context: Context,
  iterations: Iterations,
  analysis: LoopAnalysis,
  isWhile: boolean,
): Exit {
  const { position, active, survived } = context;
  const count = isWhile ? TYPICAL_WHILE_ITERATIONS : (iterations.to.sub(iterations.from).constant ?? 1);
  for (const name of analysis.uses) {
    const { tensor, store } = context.variable(name);
    if (!store && !analysis.changes.has(name)) reuse(context, tensor, count / (sizeOf(tensor.dims).constant ?? count));
  }
  const changed = [...analysis.changes.keys()].map((name) => context.variable(name));
  const moved = changed.filter((variable) => !variable.store);
  for (const variable of moved) {
    variable.store = copyToStore(context, variable.tensor);
    context.mutable.add(variable.store);
  }

  // One endless loop is enough: a lane with a fault starts no other.
  const runs = isWhile
    ? context.activeInLoop.and(survived).and(context.environment.faults.store.get().eq(0))
    : context.activeInLoop;
  const index = newIndex(iterations.from, iterations.to);
  const loops = [...context.loops, { index, pure: false, regular: !analysis.stopsEarly, active }];
  const [stopped, returned] = [localArray(1, 'bool'), localArray(1, 'bool')];
  const { block, result: exit } = trace(() =>
    context.with({ loops, survived, position, copies: new Map(context.copies) }, () => {
      refresh(changed);
      const { breaks, returns, results } = iterations.run(index);
      const until = breaks.or(returns);
      stopped.set(0, until);
      returned.set(0, returns);
      return {
        until,
        mayReturn: returns.constant !== 0,
        kept: results?.map((part) => keepResult(context, returns, part)),
      };
    }),
  );

  const accumulators = context.loops.length === 0 ? context.accumulators.splice(0) : [];
  for (const { sum, inside } of accumulators) {
    sum?.set(0, 0);
    inside?.set(0, 1);
  }
  stopped.set(0, runs.not());
  returned.set(0, 0);
  for (const part of exit.kept ?? []) part.clear();
  const until = exit.until.constant === 0 ? undefined : exit.until;
  const expectedIterations = isWhile ? TYPICAL_WHILE_ITERATIONS : undefined;
  when(runs, () => emit({ kind: 'loop', index, body: block, until, expectedIterations }));

  refresh(changed);
  for (const variable of moved) {
    if (variable.store) context.mutable.delete(variable.store);
    variable.store = undefined;
  }
  for (const { sum, inside, position } of accumulators) {
    const [summand, holds] = [sum?.get() ?? real(0), inside?.get() ?? bool(true)];
    context.terms.push({ indices: [], active: bool(true), summand, inside: holds, position });
  }
  if (isWhile) {
    context.environment.faults.mayBeSlow ||= context.mode !== 'data';
    const cause = `This loop has not ended after ${showCount(MODEL_LIMITS.whileIterations)} iterations, which is the limit.`;
    context.require(stopped.get(), { code: 'limit', cause });
  }
  return exit.mayReturn
    ? { ...GOES_ON, returns: returned.get(), results: exit.kept?.map((part) => part.read()) }
    : GOES_ON;
}

function refresh(variables: readonly Variable[]): void {
  for (const variable of variables) {
    if (variable.store) variable.tensor = readTensor(variable.store, variable.tensor.dims);
  }
}

/** Carries a returned value, and its sizes, out of the loop. */
function keepResult(context: Context, returns: Value, result: Tensor): { clear(): void; read(): Tensor } {
  const store = context.under(returns, () => allocate(context, result.dims, probe(result).element.type));
  const sizes = result.dims.map((size): Value | Store => (size.constant === undefined ? localArray(1, 'i32') : size));
  when(returns, () => {
    writeTensor(store, result);
    for (const [axis, size] of sizes.entries()) if ('set' in size) size.set(0, result.dims[axis]);
  });
  return {
    clear() {
      forRange(0, store.length, (position) => store.set(position, 0));
      for (const size of sizes) if ('set' in size) size.set(0, 0);
    },
    read: () =>
      readTensor(
        store,
        sizes.map((size) => ('set' in size ? size.get() : size)),
      ),
  };
}

/** A loop of the kernel around code that changes no variable of the program. */
export function repeat(context: Context, count: Value, body: (index: Value) => void): void {
  const run = (index: Value): Exit => {
    body(index);
    return GOES_ON;
  };
  const analysis = { changes: new Map(), uses: new Set<string>(), stopsEarly: false, draws: false, sizesVary: false };
  runStatefulLoop(context, { from: i32(0), to: count, run }, analysis, false);
}
