/** The default stopping rule: sample until every R-hat is below 1.01 and every ESS above 4,000, or the work runs out. */

import { checkIn, type Engine } from '../engine/index.ts';
import type { SummaryRow } from '../statistics/index.ts';
import type { Collector, Observer } from './collector.ts';
import type { ChainRun } from './run.ts';
import { FIRST_DRAWS } from './sizes.ts';

export const WANTED_ESS = 4000;
const WANTED_RHAT = 1.01;
/** Draws with an R-hat above this are mostly warm-up still. */
const RHAT_OF_WARMUP = 1.15;
const MAX_REPEATED_WARMUPS = 3;
const MAX_DOUBLINGS_BETWEEN_CHECKS = 3;

/** The caps count work, not time, so that a result never depends on the speed of the machine. */
const MAX_ITERATIONS = 2 ** 20;
/** About a minute on two cores. */
const MAX_CPU_OPERATIONS = 1.2e12;
const MAX_GPU_OPERATIONS = 1e14;
/** A plan that has an alternative is given this share of the work to prove itself. */
const TRIAL_SHARE = 0.01;

/** How many times longer the chains must run for this scalar to pass; at most 1 if it does. */
function shortfallOf({ rhat, essBulk, essTail }: SummaryRow): number {
  // R-hat squared exceeds 1 by about the reciprocal of each half chain's ESS.
  const ratios = [(rhat ** 2 - 1) / (WANTED_RHAT ** 2 - 1), WANTED_ESS / essBulk, WANTED_ESS / essTail];
  return Math.max(0, ...ratios.filter((ratio) => !Number.isNaN(ratio)));
}

interface StoppingSettings {
  readonly width: number;
  readonly observer: Observer;
  /** Runs a longer warm-up; absent if the user fixed its length. */
  warmAgain?(round: number): Promise<void>;
  /** Whether there is another plan to turn to. */
  hasAlternative(isStalled: boolean): boolean;
}

type Outcome =
  | { readonly kind: 'converged'; readonly rows: SummaryRow[] }
  /** The caps were reached, or would be before chains that still disagree could pass. */
  | { readonly kind: 'exhausted' }
  /** The plan mixes so slowly that its alternative should be tried. */
  | { readonly kind: 'slow' };

export async function sampleUntilConverged(
  engine: Engine,
  run: ChainRun,
  collector: Collector,
  settings: StoppingSettings,
): Promise<Outcome> {
  const { observer, warmAgain } = settings;
  const budget = new Budget(engine, run);
  const examiner = new Examiner(collector, settings.width, engine.signal);
  let warmups = 0;
  await collector.collect(run, FIRST_DRAWS, observer);
  for (let checks = 1; ; checks++) {
    const { rows, shortfall, rhat } = await examiner.examine();
    if (rows) return { kind: 'converged', rows };
    const isStalled = rhat > RHAT_OF_WARMUP && checks > MAX_REPEATED_WARMUPS;
    if (checks > 1 && !budget.allows(run.sampled * shortfall, TRIAL_SHARE) && settings.hasAlternative(isStalled)) {
      return { kind: 'slow' };
    }
    if (!budget.allows(run.sampled * (isStalled ? shortfall : 1))) return { kind: 'exhausted' };
    if (warmAgain && rhat > RHAT_OF_WARMUP && warmups < MAX_REPEATED_WARMUPS && budget.allows(4 * run.iteration)) {
      await warmAgain(++warmups);
      run.beginSampling();
      collector.clear();
      await collector.collect(run, FIRST_DRAWS, observer);
    }
    const doublings = Math.min(Math.ceil(Math.log2(shortfall)), MAX_DOUBLINGS_BETWEEN_CHECKS);
    for (let done = 0; done < Math.max(doublings, 1) && budget.allows(run.sampled); done++) {
      await collector.double(run, observer);
    }
  }
}

class Budget {
  private readonly operations: number;

  constructor(
    { backend, precision }: Engine,
    private readonly run: ChainRun,
  ) {
    const onHardwareGpu = backend.name !== 'cpu' && !backend.software;
    // A vector holds half as many f64s, and a software GPU is several times slower than the CPU back end.
    const slowdown = backend.software ? 4 : precision === 'f64' ? 2 : 1;
    this.operations = (onHardwareGpu ? MAX_GPU_OPERATIONS : MAX_CPU_OPERATIONS) / slowdown;
  }

  allows(moreIterations: number, share = 1): boolean {
    const { iteration, operations, layout } = this.run;
    const iterations = iteration + moreIterations;
    return iterations <= MAX_ITERATIONS && iterations * operations * layout.lanes <= share * this.operations;
  }
}

/** Diagnostics can cost more than sampling, so a check ends as soon as a scalar fails, and the next one starts there. */
class Examiner {
  private order: number[];

  constructor(
    private readonly collector: Collector,
    width: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.order = Array.from({ length: width }, (_, column) => column);
  }

  /** `rows` is present if every scalar passes. */
  async examine(): Promise<{ rows?: SummaryRow[]; shortfall: number; rhat: number }> {
    const rows: SummaryRow[] = [];
    for (const column of this.order) {
      await checkIn(this.signal);
      rows[column] = this.collector.summarize(column);
      const shortfall = shortfallOf(rows[column]);
      if (shortfall < 1) continue;
      this.order = [column, ...this.order.filter((other) => other !== column)];
      return { shortfall, rhat: rows[column].rhat };
    }
    return { rows, shortfall: 0, rhat: 1 };
  }
}
