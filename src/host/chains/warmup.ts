/** The warm-up: its windows, when to scout for longer, and which chains to give up on. */

import type { NumberArray } from '../../ir/index.ts';
import type { Phase } from '../../kernels/chain/index.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import type { ChainRun, Stretch } from './run.ts';
import type { Sampler } from './sampler.ts';

type WarmupPhase = Exclude<Phase, 'sample'>;

/** Each window's share of the warm-up. Those that learn double in length, as estimates get worth refining. */
const WINDOWS: readonly (readonly [WarmupPhase, number])[] = [
  ['scout', 0.05],
  ['scout', 0.05],
  ['scout', 0.1],
  ['learn', 0.05],
  ['learn', 0.1],
  ['learn', 0.18],
  ['learn', 0.32],
  ['polish', 0.15],
];

/** The chains that are restarted need the rest of the warm-up to part from their twins. */
const LAST_SURVEYED_WINDOW = 5;
const UNTUNED_WARMUP = 100;
const MAX_EXTRA_SCOUTING_WINDOWS = 12;
/** In a smaller group, there is no telling a lost chain from an unlucky one. */
const MIN_CHAINS_TO_COMPARE = 8;

export function wantedWarmup({ updates }: Sampler): number {
  return Math.max(UNTUNED_WARMUP, ...updates.map(({ warmup = 0 }) => warmup));
}

interface WarmupOptions extends Stretch {
  /** Whether scouting may go on past the given length while the chains are still climbing. */
  readonly mayExtend?: boolean;
  /** Whether the chains have been warmed up before, and need no scouting. */
  readonly again?: boolean;
  /** Called once no chain will be moved by the host any more. */
  whenSettled?(): Promise<void>;
}

export async function warmUp(run: ChainRun, iterations: number, options: WarmupOptions = {}): Promise<void> {
  const { groups, chainsPerGroup } = run.layout;
  const isTuned = run.sampler.updates.some(({ kind }) => kind !== 'gibbs');
  // With several groups, one's schedule must not depend on the others.
  const lookout = isTuned && groups === 1 && chainsPerGroup >= MIN_CHAINS_TO_COMPARE ? new Lookout(run) : undefined;
  let share = 0;
  for (const [order, [planned, windowShare]] of WINDOWS.entries()) {
    const length = Math.round((share + windowShare) * iterations) - Math.round(share * iterations);
    share += windowShare;
    if (length === 0) continue;
    const phase = options.again && planned === 'scout' ? 'learn' : planned;
    const endsScouting = phase === 'scout' && WINDOWS[order + 1][0] !== 'scout';
    let extra = endsScouting && options.mayExtend ? MAX_EXTRA_SCOUTING_WINDOWS : 0;
    do {
      await run.warm(phase, length, options);
      if (order <= LAST_SURVEYED_WINDOW) await lookout?.survey();
    } while (lookout?.climbing && extra-- > 0);
    if (order === LAST_SURVEYED_WINDOW) await options.whenSettled?.();
  }
}

/**
 * Watches the chains' log densities. Among thousands of chains, a few always strand in some far valley that holds no
 * mass worth the name; they are restarted from better ones. A mode of comparable height keeps its chains, so that R-hat
 * sees it.
 */
class Lookout {
  climbing = true;
  private previous: NumberArray | undefined;
  private readonly dimension: number;

  constructor(private readonly run: ChainRun) {
    this.dimension = freeSizeOf(run.sampler.model.parameters.filter(({ integer }) => !integer));
  }

  async survey(): Promise<void> {
    const { previous, dimension } = this;
    const current = await this.run.logDensities();
    this.previous = current;
    if (!previous) return;
    // At equilibrium the log density has a standard deviation of about the root of half the dimension.
    const noise = 2 + Math.sqrt(dimension);
    this.climbing = quantileOf(current, 0.5) - quantileOf(previous, 0.5) > noise;
    const good = quantileOf(current, 0.75);
    // Choosing among chains that are all still climbing would soon leave the heirs of one start, and hide other modes.
    if (good - quantileOf(previous, 0.75) > noise) return;

    // A mode this much lower would have to be e² times wider in every direction to hold a billionth of the mass.
    const hopeless = 20 + 2 * dimension;
    const donors = Array.from(current.keys()).filter((lane) => good - current[lane] < hopeless / 2);
    const sources = Array.from(current, (logDensity, lane) => {
      const deficit = good - logDensity;
      const isLost = deficit > hopeless && logDensity - previous[lane] < deficit;
      return isLost ? donors[lane % donors.length] : lane;
    });
    await this.run.copyLanes(sources);
  }
}

function quantileOf(values: NumberArray, probability: number): number {
  return values.toSorted()[Math.floor(probability * (values.length - 1))];
}
