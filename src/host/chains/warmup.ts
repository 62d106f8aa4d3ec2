/** The warm-up: its windows, and when a phase ends early or goes on for longer. */

import type { Backend } from '../../backends/backend.ts';
import type { NumberArray } from '../../ir/index.ts';
import type { Phase } from '../../kernels/chain/index.ts';
import { readStatesAhead } from './positions.ts';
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
  whenSettled?(): Promise<void>;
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
      const isLastOfPhase = endsPhase && repeats === 0;
      const restarted = await runWindow(run, { phase, length, isLastOfPhase }, options, watching);
      settledWindows = phase === 'slow' && run.isSettled && !restarted ? settledWindows + 1 : 0;
      if (order === LAST_OF_FIRST_HALF || (restarted && isOptional)) await options.whenSettled?.();
    } while ((phase === 'initial' ? restarts?.climbing : settledWindows === 0) && repeats-- > 0);
  }
}

/**
 * Returns whether any chain was restarted. All that the host needs of a window is asked for behind its last dispatch, so
 * that a GPU waits only once.
 */
async function runWindow(
  run: ChainRun,
  { phase, length, isLastOfPhase }: { phase: WarmupPhase; length: number; isLastOfPhase: boolean },
  pacing: Pacing,
  restarts: Restarts | undefined,
): Promise<boolean> {
  const end = run.iteration + length;
  let logDensities: Promise<NumberArray> | undefined;
  const whenQueued = (_: number, to: number): void => {
    if (to < end) return;
    logDensities = restarts && run.logDensities();
    logDensities?.catch(() => {});
    readStatesAhead(run);
  };
  await run.warm(phase, length, { ...pacing, whenQueued }, isLastOfPhase);
  return (logDensities && (await restarts?.check(await logDensities))) ?? false;
}
