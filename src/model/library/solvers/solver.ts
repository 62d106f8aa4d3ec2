/** What the solvers share: their derivatives, trial calls of the user's function, and what a failure does. */

import { withForwardMode } from '../../../ir/gradient/forward.ts';
import { detached } from '../../../ir/gradient/markers.ts';
import {
  allOf,
  Binding,
  copyStore,
  emit,
  forRange,
  i32,
  isCall,
  localArray,
  newIndex,
  notANumber,
  type Operand,
  Rewriter,
  real,
  type Store,
  select,
  tabulate,
  toI32,
  trace,
  type Value,
  when,
} from '../../../ir/index.ts';
import { elementCount } from '../../../shapes.ts';
import type { Call } from '../../builtins/builtin.ts';
import { largestValue, probe } from '../../lower/known.ts';
import { FILLERS } from '../../lower/missing.ts';
import { onceIfData } from '../../lower/precompute.ts';
import { NOT_PURE } from '../../lower/pure-loop.ts';
import { allocate, readTensor } from '../../lower/storage.ts';
import { trackTensors } from '../../lower/tracking.ts';
import { fromElements, mapTensor, sizeOf, type Tensor, toElements } from '../../tensor.ts';
import { callbackOf } from '../callback.ts';

/** Vectors up to this size are written out, so that they stay in registers. */
const MAX_UNROLLED = 12;
/** Forward mode costs a pass for every few inputs. With more than this, a tape is the lesser evil. */
const MAX_INPUTS = 256;

export function forEach(size: number, body: (position: Value) => void): void {
  if (size > MAX_UNROLLED) forRange(0, size, body);
  else for (let position = 0; position < size; position++) body(i32(position));
}

/** Like `repeatUntil`, with the number of iterations that estimates of cost should assume. */
export function iterate(typical: number, most: Operand, body: (iteration: Value) => Value): void {
  const index = newIndex(0, most);
  const { block, result } = trace(() => body(index));
  emit({ kind: 'loop', index, body: block, until: result, expectedIterations: typical });
}

export function fill(store: Store, element: (position: Value) => Value): Store {
  forEach(store.length, (position) => store.set(position, element(position)));
  return store;
}

/** Only what is read from memory can have a derivative, and data must stay recognisable. */
export const detachedTensor = (source: Tensor): Tensor =>
  mapTensor(source, (element) => (element.type === 'real' && element.anchor ? detached(element) : element));

/** Splits a solver's last arguments into two tolerances and a step limit, if there are any, and the user's function's. */
export type Layout = (args: readonly Tensor[]) => { controls: readonly Tensor[]; handed: readonly Tensor[] };

export const LAYOUTS = {
  plain: (args) => ({ controls: [], handed: args }),
  withControls: (args) => ({ controls: args.slice(0, 3), handed: args.slice(3) }),
  old: (args) => ({ controls: args.slice(3), handed: args.slice(0, 3) }),
} satisfies Record<string, Layout>;

/**
 * Calls the user's function at a trial point, and writes its result to `into`. Says whether the function is defined
 * there: where it is not, the solver can try another point, so nothing is rejected yet.
 */
export function tryCall(call: Call, args: readonly Tensor[], into: Store): Value {
  const { context, name } = call;
  const { active, position, survived } = context;
  const loops = [...context.loops, { index: newIndex(0, 1), pure: false, regular: false, active }];
  const changes = { loops, position, survived, accumulators: [], copies: new Map(context.copies) };
  const { block, result } = trace(() =>
    context.with({ ...changes, mode: 'density' }, () => ({
      returned: callbackOf(call)(...args),
      checks: context.accumulators.flatMap(({ inside }) => inside ?? []),
    })),
  );
  const { returned, checks } = result;
  const tracked = trackTensors(context.environment, block, [returned]);
  // Where each element is sure to be assigned, missing numbers need not be followed through the whole solver.
  const rewriter = new Rewriter({
    concerns: (value) => !tracked.originsOf[0] && value.constant === undefined,
    replace: (value) => (isCall(value, notANumber) ? real(FILLERS.real) : undefined),
  });
  for (const check of checks) check.set(0, 1);
  rewriter.block(tracked.block);
  const size = rewriter.value(sizeOf(returned.dims));
  context.sameSize(size, i32(into.length), `the function's result and the unknowns of ${name}`);
  fill(into, (at) => rewriter.value(toElements(returned)(at)));
  return allOf(checks.map((check) => check.get()));
}

/** The elements of a tensor that may depend on parameters, with zeros up to the largest size that it can have. */
function elementsOf(source: Tensor): Value[] | undefined {
  const { element } = probe(source);
  if (element.type !== 'real' || element.binding !== Binding.run) return [];
  const capacity = elementCount(source.dims.map((size) => Math.max(largestValue(size), 0)));
  if (capacity > MAX_INPUTS) return undefined;
  return Array.from({ length: capacity }, (_, at) => select(sizeOf(source.dims).gt(at), toElements(source)(at), 0));
}

/** Runs `compute` on stand-ins for the arguments, in which it is differentiated. */
function differentiated(args: readonly Tensor[], compute: (args: readonly Tensor[]) => Store): Store {
  const lists = args.map(elementsOf);
  if (lists.includes(undefined)) return compute(args);
  const inputs = [...new Set(lists.flatMap((list) => list ?? []))].filter(({ binding }) => binding === Binding.run);
  return withForwardMode(inputs, (standIns) => {
    const replaced = (value: Value): Value => standIns[inputs.indexOf(value)] ?? value;
    return compute(
      lists.map((list, at) => (list?.length ? fromElements(args[at].dims, tabulate(list.map(replaced))) : args[at])),
    );
  });
}

interface Problem {
  /** Of the result. */
  readonly dims: readonly Value[];
  /** What it means if the solver does not succeed, as a sentence. */
  readonly failure: string;
  /** Emits the solver, with `args` in the place of the call's arguments, and says whether it succeeded. */
  solve(args: readonly Tensor[], result: Store): Value;
}

/** A failure rejects the point, and is counted, so that a fit can say if that is frequent. */
export function runSolver({ context, args }: Call, { dims, failure, solve }: Problem): Tensor {
  return onceIfData(context, args, () => {
    if (context.pureIndices.length > 0) throw NOT_PURE;
    const { faults } = context.environment;
    const isDensity = context.mode === 'density';
    const result = allocate(context, dims);
    const succeeded = localArray(1, 'bool');
    const compute = (given: readonly Tensor[]): Store => {
      const output = fill(localArray(result.length), () => real(0));
      succeeded.set(0, solve(given, output));
      return output;
    };
    const run = (): void => {
      copyStore(isDensity ? differentiated(args, compute) : compute(args), result);
      if (!isDensity) return;
      faults.solves.add(0, 1);
      faults.solves.add(1, toI32(succeeded.get().not()));
    };
    when(context.activeInLoop.and(context.survived), run, () => {
      fill(result, () => real(0));
      succeeded.set(0, 1);
    });
    faults.mayBeSlow ||= context.mode !== 'data';
    context.expect(succeeded.get(), { cause: failure });
    return readTensor(result, dims);
  });
}
