/** Assembles a plan's updates into the two kernels of a run: one starts the chains, and one advances them. */

import {
  argument,
  emit,
  forRange,
  i32,
  type Kernel,
  kernel,
  laneIndex,
  storesWrittenIn,
  trace,
  u32,
  type Value,
  variable,
  when,
} from '../../ir/index.ts';
import { keyArguments, Random } from '../../ir/random/index.ts';
import type { Parameter } from '../../model/model.ts';
import { Chain } from './chain.ts';
import type { ChainLayout, ChainState } from './layout.ts';
import type { Recorder } from './recorders.ts';
import { EVALUATION, emitStart } from './start.ts';
import { SumCache } from './sum-cache.ts';
import type { Transition } from './update.ts';

/** The third word of the generator's counter, which keeps these streams apart. */
const STREAM = { sweep: 0, quantities: 1, start: 2 } as const;

export interface ChainKernels {
  readonly start: Kernel;
  readonly advance: Kernel;
  /** See `EVALUATION`. */
  readonly evaluation: ChainState;
  /** For each update, the proposals accepted since the window began. */
  readonly accepted: ChainState;
  /** For each update, whether it can reject. */
  readonly canReject: readonly boolean[];
}

/**
 * Arguments of both: the key; `firstLane`, the number of lane 0 among all the chains of a sharded study; and `from`,
 * the next iteration.
 * Of `start`: `attempts`; `restart`, 1 if the chains are at new points; and `chainsPerStart`, how many adjacent chains
 * share a starting point.
 * Of `advance`: `phase`; `to`, the iteration to stop at; `windowFrom`; `thin`; and `recordFrom`, the iteration since
 * which the recorder's slots are counted.
 */
export function chainKernels(
  layout: ChainLayout,
  transitions: readonly Transition[],
  recorder: Recorder,
  given: ReadonlySet<Parameter>,
): ChainKernels {
  const sums = new SumCache(layout);
  const accepted = layout.state(transitions.length);
  const canReject: boolean[] = [];
  const key = keyArguments();
  const lane = laneIndex().add(argument('firstLane', 'i32'));
  const stream = (chain: Value, iteration: Value, purpose: number): Random =>
    new Random(key, [chain, iteration, u32(purpose)]);

  const advance = withState('advance', layout, () => {
    const [from, to, windowFrom, recordFrom, thin] = ['from', 'to', 'windowFrom', 'recordFrom', 'thin'].map((name) =>
      argument(name, 'i32'),
    );
    when(from.eq(windowFrom), () => forRange(0, transitions.length, (order) => accepted.store.set(order, 0)));
    const untilKept = variable(thin.sub(from.sub(recordFrom).rem(thin)));
    const slot = variable(from.sub(recordFrom).div(thin));
    forRange(from, to, (iteration) => {
      const chain = new Chain(
        layout,
        sums,
        stream(lane, iteration, STREAM.sweep),
        iteration,
        iteration.sub(windowFrom),
      );
      for (const [order, transition] of transitions.entries()) {
        const { accepted: share } = transition.advance(chain);
        canReject.push(share !== undefined);
        if (share) accepted.store.add(order, share);
      }
      sums.refresh(() => chain.point(), { all: false });
      untilKept.add(-1);
      when(chain.isIn('sample').and(untilKept.get().eq(0)), () => {
        recorder.record(chain, stream(lane, iteration, STREAM.quantities), slot.get());
        untilKept.set(thin);
        slot.add(1);
      });
    });
  });

  const evaluation = layout.state(EVALUATION.length);
  const start = withState('start', layout, () => {
    const chainOn = (random: Random): Chain => new Chain(layout, sums, random, i32(0), i32(0));
    const number = lane.div(argument('chainsPerStart', 'i32'));
    emitStart(chainOn(stream(number, i32(0), STREAM.start)), number, given, evaluation);
    when(argument('restart', 'i32').ne(0), () => {
      const chain = chainOn(stream(lane, argument('from', 'i32').add(1), STREAM.start));
      sums.refresh(() => chain.point(), { all: true });
      for (const transition of transitions) transition.start?.(chain);
    });
  });
  return { start, advance, evaluation, accepted, canReject };
}

/** The body is traced first, because it may ask for more state. */
function withState(name: string, layout: ChainLayout, body: () => void): Kernel {
  const { block } = trace(body);
  const written = storesWrittenIn(block);
  return kernel(name, () => {
    for (const state of layout.states) state.load();
    for (const statement of block) emit(statement);
    for (const state of layout.states) if (written.has(state.store)) state.save();
  });
}
