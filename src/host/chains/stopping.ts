/**
 * The default stopping rule. The chains go on to 4,000 effective draws while that is quick, and otherwise stop once
 * there are enough to trust. A run that is going nowhere is given up.
 */

import type { Quantity } from '../../model/model.ts';
import { ownersOf } from '../../model/quantities.ts';
import { checkIn, type Engine } from '../engine/index.ts';
import { ADVISED, type Standard } from '../fit/index.ts';
import type { SummaryRow } from '../statistics/index.ts';
import { Budget } from './budget.ts';
import type { Collector, Observer } from './collector.ts';
import type { ChainRun } from './run.ts';
import { MIN_DRAWS, WANTED_ESS } from './sizes.ts';

/**
 * What a run must reach. R-hat squared exceeds 1 by about 2 over the ESS of each chain, so the usual limit of 1.01
 * asks for the 100 that four chains need. More chains need fewer each, down to the 50 that can still estimate an ESS.
 */
export function requiredOf(chains: number, ess = ADVISED.ess): Standard {
  return { ess, rhat: ess / chains > 50 ? ADVISED.rhat : 1.02 };
}

/** Draws with an R-hat above this are mostly warm-up still. */
const RHAT_OF_WARMUP = 1.15;
const MAX_REPEATED_WARMUPS = 3;
/** Each check costs a pass of the diagnostics, and the estimate of a large shortfall is poor. */
const [MIN_GROWTH, MAX_GROWTH] = [1.5, 8];

export interface StoppingSettings {
  readonly ess: number | undefined;
  /** Per chain. */
  readonly maxDraws: number;
  readonly observer: Observer;
  /** Runs a longer warm-up; absent if the user fixed its length. */
  warmAgain?(round: number): Promise<void>;
  /** Whether to turn to another plan, when this one would need so many more operations. */
  prefersAlternative(operations: number, isStalled: boolean): boolean;
}

/** Every scalar's summary, or nothing if the plan's alternative should be tried. */
export async function sampleUntilConverged(
  engine: Engine,
  run: ChainRun,
  collector: Collector,
  settings: StoppingSettings,
): Promise<SummaryRow[] | undefined> {
  const { observer, warmAgain, ess } = settings;
  const { lanes } = run.layout;
  const required = requiredOf(lanes, ess);
  const wanted = { ...ADVISED, ess: ess ?? WANTED_ESS };
  const budget = new Budget(engine, run, collector, settings.maxDraws);
  const examiner = new Examiner(collector, run.sampler.model.quantities, engine.signal);

  for (let warmups = 0, rhatBefore = Infinity; ; ) {
    // In the tails, an iteration of HMC is worth about half an independent draw, and two are worth two thirds.
    const needed = Math.max(wanted.ess * (collector.thin > 1 ? 1.5 : 2), ess ? 0 : budget.freeDraws);
    const draws = Math.min(needed / lanes, budget.quickIterations / collector.thin, settings.maxDraws);
    await collector.collect(run, Math.floor(Math.max(draws, MIN_DRAWS / collector.thin)), observer);

    for (let earlier: Progress | undefined; ; ) {
      examiner.forget();
      const { shortfall: desired } = await examiner.examine(wanted);
      const affordable = 1 + budget.quickIterations / run.sampled;
      const isQuick = desired > 1 && affordable >= MIN_GROWTH;
      const { shortfall, rhat } = await examiner.examine(required, isQuick);
      const missing = run.sampled * (shortfall - 1);
      // Chains in separate modes are no nearer after a longer warm-up, so a costly one must have helped last time.
      const isPromising =
        rhat - 1 < (rhatBefore - 1) / MIN_GROWTH || rhat <= RHAT_OF_WARMUP || budget.isQuick(run.iteration);
      const mayWarm =
        warmAgain &&
        warmups < MAX_REPEATED_WARMUPS &&
        (warmups === 0 || isPromising) &&
        budget.allows(4 * run.iteration);
      const isStalled = rhat > RHAT_OF_WARMUP && !mayWarm;
      if (desired > 1 && settings.prefersAlternative(budget.samplingOperations(run.sampled * (desired - 1)), isStalled))
        return;

      if (mayWarm && (rhat > RHAT_OF_WARMUP || (await run.couldBeTunedBetter(missing)))) {
        rhatBefore = rhat;
        break;
      }
      if (shortfall <= 1 && !isQuick) return examiner.allRows();

      // Chains that mix at all do better when they run four times as long.
      const progress = { sampled: run.sampled, shortfall };
      const isDue = earlier !== undefined && progress.sampled >= 4 * earlier.sampled;
      const isStuck = isDue && shortfall > 1 && shortfall > (earlier?.shortfall ?? 0) / MIN_GROWTH;
      if ((isStuck && (isStalled || budget.hasWaited)) || (!isQuick && !budget.allows(missing)))
        return examiner.allRows();
      if (isDue || !earlier) earlier = progress;
      const growth = Math.max(1.2 * shortfall, Math.min(1.2 * desired, affordable));
      await collector.grow(run, Math.min(Math.max(growth, MIN_GROWTH), MAX_GROWTH), observer);
    }
    await warmAgain?.(++warmups);
    run.beginSampling();
    collector.clear();
  }
}

interface Progress {
  readonly sampled: number;
  readonly shortfall: number;
}

/** How many times longer the chains must run for this scalar to pass; at most 1 if it does. */
function shortfallOf({ rhat, essBulk, essTail }: SummaryRow, standard: Standard): number {
  const ratios = [(rhat ** 2 - 1) / (standard.rhat ** 2 - 1), standard.ess / essBulk, standard.ess / essTail];
  return Math.max(0, ...ratios.filter((ratio) => !Number.isNaN(ratio)));
}

/** Diagnostics can cost more than sampling, so a check ends as soon as a scalar fails, and the next one starts there. */
class Examiner {
  private order: number[];
  private rows: SummaryRow[] = [];

  constructor(
    private readonly collector: Collector,
    quantities: readonly Quantity[],
    private readonly signal: AbortSignal | undefined,
  ) {
    // Scales and other lone parameters mix slowest.
    const sizes = ownersOf(quantities).map(({ size }) => size);
    this.order = [...sizes.keys()].sort((a, b) => sizes[a] - sizes[b]);
  }

  /** Call it when the draws have changed. */
  forget(): void {
    this.rows = [];
  }

  /** The first scalar that fails, if any. If the run goes on regardless, a look at the likeliest one is enough. */
  async examine(standard: Standard, firstOnly = false): Promise<{ shortfall: number; rhat: number }> {
    for (const column of firstOnly ? this.order.slice(0, 1) : this.order) {
      const row = await this.rowOf(column);
      const shortfall = shortfallOf(row, standard);
      if (shortfall <= 1) continue;
      this.order = [column, ...this.order.filter((other) => other !== column)];
      return { shortfall, rhat: row.rhat };
    }
    return { shortfall: 0, rhat: 1 };
  }

  async allRows(): Promise<SummaryRow[]> {
    for (const column of this.order) await this.rowOf(column);
    return this.rows;
  }

  private async rowOf(column: number): Promise<SummaryRow> {
    await checkIn(this.signal);
    // The first is the likeliest to fail, so it is looked at alone.
    const place = this.order.indexOf(column);
    if (place > 0 && !this.rows[column]) await this.collector.summarizeAhead?.(this.order.slice(place), this.signal);
    this.rows[column] ??= this.collector.summarize(column);
    return this.rows[column];
  }
}
