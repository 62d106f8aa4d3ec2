/** The warm-up: its windows, and when its initial phase goes on for longer. */

import type { Phase } from '../../kernels/chain/index.ts';
import { Restarts } from './restarts.ts';
import type { ChainRun, Pacing } from './run.ts';
import type { Sampler } from './sampler.ts';

type WarmupPhase = Exclude<Phase, 'sample'>;

/** Each window's share of the warm-up. The slow ones double in length, as estimates get worth refining. */
const WINDOWS: readonly (readonly [WarmupPhase, number])[] = [
  ['initial', 0.05],
  ['initial', 0.05],
  ['initial', 0.1],
  ['slow', 0.05],
  ['slow', 0.1],
  ['slow', 0.18],
  ['slow', 0.32],
  ['final', 0.15],
];

/** The chains that are restarted need the rest of the warm-up to part from their twins. */
const LAST_WINDOW_WITH_RESTARTS = 5;
const UNTUNED_WARMUP = 100;
const MAX_EXTRA_INITIAL_WINDOWS = 12;
/** In a smaller group, there is no telling a lost chain from an unlucky one. */
const MIN_CHAINS_TO_COMPARE = 8;

export function wantedWarmup({ updates }: Sampler): number {
  return Math.max(UNTUNED_WARMUP, ...updates.map(({ warmup = 0 }) => warmup));
}

interface WarmupOptions extends Pacing {
  /** Whether the initial phase may go on past the given length while the chains are still climbing. */
  readonly mayExtend?: boolean;
  /** Whether the chains have been warmed up before, and need no initial phase. */
  readonly again?: boolean;
  /** Called once no chain will be moved by the host any more. */
  whenSettled?(): Promise<void>;
}

export async function warmUp(run: ChainRun, iterations: number, options: WarmupOptions = {}): Promise<void> {
  const { groups, chainsPerGroup } = run.layout;
  const isTuned = run.sampler.updates.some(({ isExact }) => !isExact);
  // With several groups, one's schedule must not depend on the others.
  const restarts = isTuned && groups === 1 && chainsPerGroup >= MIN_CHAINS_TO_COMPARE ? new Restarts(run) : undefined;
  let share = 0;
  for (const [order, [planned, windowShare]] of WINDOWS.entries()) {
    const length = Math.round((share + windowShare) * iterations) - Math.round(share * iterations);
    share += windowShare;
    if (length === 0) continue;
    const phase = options.again && planned === 'initial' ? 'slow' : planned;
    const endsInitial = phase === 'initial' && WINDOWS[order + 1][0] !== 'initial';
    let extra = endsInitial && options.mayExtend ? MAX_EXTRA_INITIAL_WINDOWS : 0;
    do {
      await run.warm(phase, length, options);
      if (order <= LAST_WINDOW_WITH_RESTARTS) await restarts?.check();
    } while (restarts?.climbing && extra-- > 0);
    if (order === LAST_WINDOW_WITH_RESTARTS) await options.whenSettled?.();
  }
}
