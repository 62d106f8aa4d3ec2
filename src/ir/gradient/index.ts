/** Reverse-mode differentiation, as a transformation of the IR. */

import type { Store } from '../memory.ts';
import { GPU_TARGET } from '../primitives.ts';
import { slice } from '../slice.ts';
import { emit, pin, statementsOf, trace } from '../trace.ts';
import type { Value } from '../value.ts';
import { Activity } from './activity.ts';
import { findJump } from './jumps.ts';
import { NotDifferentiable } from './rules.ts';
import { settle } from './settle.ts';
import { Sweeps } from './sweeps.ts';

/** In numbers for each lane: 4 MB in f32. */
const LONGEST_TAPES = 2 ** 20;

interface Derivative {
  readonly kind: 'derivative';
  /** What `compute` returned, pinned. */
  readonly results: readonly Value[];
  /** Of the first result. It is as long as the input. */
  readonly gradient: Store;
  /** False if a loop of unforeseen length outran its tape. The gradient is then wrong, but the results are not. */
  readonly exact: Value;
  /** What may make the first result jump as the input moves, if anything. */
  readonly jump: string | undefined;
}

export interface NoDerivative {
  readonly kind: 'none';
  readonly reason: string;
}

/**
 * Emits a computation and the gradient of its first result with respect to `input`, or emits nothing. `compute` may
 * trace any statements, but must not write the input; what it writes to local arrays is lost. An array that carries
 * values from one iteration of a loop to the next must be written before that loop, or read after it. The code for a GPU
 * runs on any target, but that for the CPU is faster there.
 */
export function differentiate(
  input: Store,
  compute: () => readonly Value[],
  target = GPU_TARGET,
): Derivative | NoDerivative {
  const source = trace(compute);
  const settled = settle(slice(source.block, source.result).block, source.result);
  const activity = new Activity(input, settled.block);
  const jump = findJump(slice(settled.block, settled.results.slice(0, 1)).block, settled.results[0], activity);
  try {
    const { block, result } = trace(() => {
      const sweeps = new Sweeps(settled.block, activity, target);
      const { results, gradient } = sweeps.run(settled.results, input);
      pin(...results);
      return { results, gradient, exact: sweeps.exact.get(), tapes: sweeps.tapes, probe: gradient.get() };
    });
    const { results, gradient, exact, tapes, probe } = result;
    const live = slice(block, [...results, exact, probe]).block;
    const played = new Set(statementsOf(live).flatMap((each) => (each.kind === 'read' ? each.store : [])));
    const length = [...tapes.values()].reduce((sum, { store }) => sum + (played.has(store) ? store.length : 0), 0);
    if (length > LONGEST_TAPES) throw new NotDifferentiable('its loops would need too long a tape');
    live.forEach(emit);
    return { kind: 'derivative', results, gradient, exact, jump };
  } catch (error) {
    if (error instanceof NotDifferentiable) return { kind: 'none', reason: error.message };
    throw error;
  }
}
