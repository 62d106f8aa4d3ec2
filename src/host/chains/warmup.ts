/** The warm-up: its windows, and when a phase ends early or goes on for longer. */

import type { Backend } from '../../backends/backend.ts';
import type { Phase } from '../../kernels/chain/index.ts';
import { Restarts } from './restarts.ts';
import type { ChainRun, Pacing } from './run.ts';
import type { Sampler } from './sampler.ts';
import { MOMENT_OPERATIONS, speedOf } from './sizes.ts';

type WarmupPhase = Exclude<Phase, 'sample'>;

/** Each window's share of the warm-up. The slow ones grow, as estimates get worth refining. */
const WINDOWS: readonly (readonly [WarmupPhase, number])[] = [
  ['initial', 0.08],
  ['initial', 0.12],
  ['slow', 0.11],
  ['slow', 0.14],
  ['slow', 0.18],
  ['slow', 0.22],
  ['final', 0.15],
];

const LAST_OF_FIRST_HALF = 3;
const UNTUNED_WARMUP = 100;
/** How often the last window of a phase may be repeated. */
const MAX_REPEATS = { initial: 12, slow: 4, final: 0 };
/** One window can change little by chance. After this many in a row, the slow phase ends early. */
const ENOUGH_SETTLED_WINDOWS = 2;
/** A costly warm-up is cut to this share, and then extended where it has not settled. */
const SHORTEST_SHARE = 0.3;
/** The share of a window that may go unused by the tuning. */
const MAX_OVERLAP = 1 / 3;
/** In a smaller group, there is no telling a lost chain from an unlucky one. */
const MIN_CHAINS_TO_COMPARE = 8;

export function wantedWarmup({ updates }: Sampler): number {
  return Math.max(UNTUNED_WARMUP, ...updates.map(({ warmup = 0 }) => warmup));
}

/** For a single posterior: all that its updates want if that takes only a moment. */
export function defaultWarmup(run: ChainRun, backend: Backend): number {
  const wanted = wantedWarmup(run.sampler);
  if (!run.knowsWhenSettled) return wanted;
  const affordable = (2 * MOMENT_OPERATIONS * speedOf(backend)) / (run.firstOperations * run.layout.lanes);
  return Math.round(Math.min(Math.max(affordable, SHORTEST_SHARE * wanted), wanted));
}

interface WarmupOptions extends Pacing {
  /** Whether a phase may last as long as the chains are climbing or the tuning is changing, whatever its share. */
  readonly mayExtend?: boolean;
  /** Whether the chains have been warmed up before, and need no initial phase. */
  readonly again?: boolean;
  /** Called half way, and again whenever the host moves a chain after that. */
  whenSettled?(): void;
  /** The work, over all lanes, that the device can do while the host tunes. */
  readonly overlapped?: number;
}

/** It is counted, not timed, so that the draws do not depend on the speed of either. */
function overlapOf(run: ChainRun, length: number, overlapped = 0): number {
  return Math.min(Math.ceil(overlapped / (run.operations * run.layout.lanes)), Math.floor(MAX_OVERLAP * length));
}

export async function warmUp(run: ChainRun, iterations: number, options: WarmupOptions = {}): Promise<void> {
  const { groups, chainsPerGroup } = run.layout;
  const isTuned = run.sampler.updates.some(({ isExact }) => !isExact);
  // With several groups, one's schedule must not depend on the others.
  const restarts = isTuned && groups === 1 && chainsPerGroup >= MIN_CHAINS_TO_COMPARE ? new Restarts(run) : undefined;
  const { mayExtend, again } = options;
  let [share, settledWindows] = [0, 0];
  for (const [order, [planned, windowShare]] of WINDOWS.entries()) {
    const length = Math.round((share + windowShare) * iterations) - Math.round(share * iterations);
    share += windowShare;
    const isOptional = mayExtend && planned === 'slow' && order > LAST_OF_FIRST_HALF;
    if (length === 0 || (isOptional && run.knowsWhenSettled && settledWindows >= ENOUGH_SETTLED_WINDOWS)) continue;
    const phase = again && planned === 'initial' ? 'slow' : planned;
    const endsPhase = phase === planned && WINDOWS[order + 1]?.[0] !== phase;
    // The chains that are restarted need time to part from their twins: half the warm-up, or one more window.
    const watching = order <= LAST_OF_FIRST_HALF || isOptional ? restarts : undefined;
    let repeats = endsPhase && mayExtend ? MAX_REPEATS[phase] : 0;
    do {
      const snapshot = await run.warm(phase, length, {
        ...options,
        isLastOfPhase: endsPhase && repeats === 0,
        evaluates: watching !== undefined,
        overlap: phase === 'final' ? 0 : overlapOf(run, length, options.overlapped),
      });
      const restarted = await watching?.check(snapshot);
      settledWindows = phase === 'slow' && run.isSettled && !restarted ? settledWindows + 1 : 0;
      if (order === LAST_OF_FIRST_HALF || (restarted && isOptional)) options.whenSettled?.();
    } while ((phase === 'initial' ? restarts?.climbing : settledWindows === 0) && repeats-- > 0);
  }
}
