/**
 * The default stopping rule. The chains go on to 4,000 effective draws while that is quick, and otherwise stop once
 * there are enough to trust. A run that is going nowhere is given up.
 */

import { isLogConcave } from '../../kernels/witness/concavity.ts';
import { loaded } from '../../lazy.ts';
import type { Engine } from '../engine/index.ts';
import { ADVISED, type Standard } from '../fit/index.ts';
import type { SummaryRow } from '../statistics/index.ts';
import { Budget } from './budget.ts';
import type { Collector, Observer } from './collector.ts';
import { Examiner } from './examiner.ts';
import type { ChainRun } from './run.ts';
import { MIN_DRAWS, WANTED_ESS } from './sizes.ts';

/**
 * What a run must reach. R-hat squared exceeds 1 by about 2 over the ESS of each chain, so the usual limit of 1.01
 * asks for the 100 that four chains need. More chains need fewer each, down to the 50 that can still estimate an ESS.
 */
function requiredOf(chains: number, ess = ADVISED.ess): Standard {
  return { ess, rhat: ess / chains > 50 ? ADVISED.rhat : 1.02 };
}

/** Draws with an R-hat above this are mostly warm-up still. */
const RHAT_OF_WARMUP = 1.15;
const MAX_REPEATED_WARMUPS = 3;
/** Each check costs a pass of the diagnostics, and the estimate of a large shortfall is poor. */
const [MIN_GROWTH, MAX_GROWTH] = [1.5, 8];

/** However heavily a chain is thinned, it needs this many draws to be judged: one for each batch of its moments. */
const MIN_THINNED_DRAWS = 20;

/** An ESS is estimated to about a tenth, and it is cheaper to overshoot than to check again. */
const MARGIN = 1.2;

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

/** How the draws so far stand. A shortfall is how many times longer the chains must run; at most 1 if they need not. */
interface Check {
  readonly sampled: number;
  readonly ofWanted: number;
  readonly ofRequired: number;
  /** Whether the run goes on toward what is wanted, because that is quick. */
  readonly isQuick: boolean;
  /** Of the first scalar that fails what is required. */
  readonly rhat: number;
  /** If so, no length of run would earn the user's trust. */
  readonly diverges: boolean;
}

export class StoppingRule {
  private readonly wanted: Standard;
  readonly required: Standard;
  private readonly budget: Budget;
  private readonly examiner: Examiner;
  /** Before each repeated warm-up, the iterations that the run seemed to need. */
  private readonly needsBeforeWarmups: number[] = [];
  /** The check that progress is measured from. */
  private earlier: Check | undefined;

  constructor(
    engine: Engine,
    private readonly run: ChainRun,
    private readonly collector: Collector,
    private readonly settings: StoppingSettings,
  ) {
    this.wanted = { ...ADVISED, ess: settings.ess ?? WANTED_ESS };
    this.required = requiredOf(run.layout.lanes, settings.ess);
    this.budget = new Budget(engine, run, collector, settings.maxDraws);
    this.examiner = new Examiner(collector, run.sampler.model.quantities, engine.signal);
  }

  /** Samples until the rule says stop. Gives every scalar's summary, or nothing if another plan should be tried. */
  async follow(): Promise<SummaryRow[] | undefined> {
    const { run, collector, budget, settings } = this;
    await this.collectFirstDraws();
    for (;;) {
      const check = await this.check();
      const { sampled, ofWanted, ofRequired, rhat, isQuick } = check;
      const mayWarm = this.mayWarmAgain(check);
      const isStalled = rhat > RHAT_OF_WARMUP && !mayWarm;
      const operations = budget.samplingOperations(sampled * (ofWanted - 1));
      if (ofWanted > 1 && settings.prefersAlternative(operations, isStalled)) return undefined;

      if (mayWarm && (rhat > RHAT_OF_WARMUP || run.couldBeTunedBetter(sampled * (ofRequired - 1)))) {
        await settings.warmAgain?.(this.needsBeforeWarmups.push(sampled * ofRequired));
        run.beginSampling();
        collector.clear();
        await this.collectFirstDraws();
      } else if ((ofRequired <= 1 && !isQuick) || this.isHopeless(check, isStalled)) {
        const rows = await this.examiner.allRows();
        if (ofWanted > 1 || !(await this.shouldExploreTails(rows))) return rows;
        await collector.grow(run, Math.min(this.quickGrowth, MAX_GROWTH), settings.observer);
      } else {
        const growth = Math.max(MARGIN * ofRequired, Math.min(MARGIN * ofWanted, this.quickGrowth), MIN_GROWTH);
        await collector.grow(run, Math.min(growth, MAX_GROWTH), settings.observer);
      }
    }
  }

  /** R-hat and the ESS go by ranks, so they can pass while a long tail, which holds most of the variance, is barely seen. */
  private async shouldExploreTails(rows: readonly SummaryRow[]): Promise<boolean> {
    const { model } = this.run.sampler;
    const columns = this.collector.columns();
    if (!columns || this.settings.ess || this.quickGrowth < MIN_GROWTH || isLogConcave(model)) return false;
    return (await loaded(import('./heavy-tails.ts'))).hasHeavyTail(model.quantities, rows, columns);
  }

  private get quickGrowth(): number {
    return 1 + this.budget.quickIterations / this.run.sampled;
  }

  private collectFirstDraws(): Promise<void> {
    const { run, collector, budget, settings } = this;
    this.earlier = undefined;
    // In the tails, an iteration of HMC is worth about half an independent draw, and two are worth two thirds.
    const needed = Math.max(this.wanted.ess * (collector.thin > 1 ? 1.5 : 2), settings.ess ? 0 : budget.freeDraws);
    const draws = Math.min(needed / run.layout.lanes, budget.quickIterations / collector.thin, settings.maxDraws);
    const fewest = Math.max(MIN_DRAWS / collector.thin, MIN_THINNED_DRAWS);
    return collector.collect(run, Math.floor(Math.max(draws, fewest)), settings.observer);
  }

  private async check(): Promise<Check> {
    this.examiner.forget();
    const { shortfall: ofWanted } = await this.examiner.examine(this.wanted);
    const isQuick = ofWanted > 1 && this.quickGrowth >= MIN_GROWTH;
    const { shortfall: ofRequired, rhat } = await this.examiner.examine(this.required, isQuick);
    const diverges = (await this.run.findings()).some(({ code }) => code === 'divergences');
    return { sampled: this.run.sampled, ofWanted, ofRequired, isQuick, rhat, diverges };
  }

  private mayWarmAgain({ sampled, ofRequired }: Check): boolean {
    const { run, budget, needsBeforeWarmups: before } = this;
    if (!this.settings.warmAgain || before.length === MAX_REPEATED_WARMUPS) return false;
    // Chains in separate modes are no nearer after a longer warm-up, so a costly one must have helped last time.
    const hasHelped = sampled * ofRequired < (before.at(-1) ?? Infinity) / MIN_GROWTH;
    return (hasHelped || budget.isQuick(run.iteration)) && budget.allows(4 * run.iteration);
  }

  private isHopeless(check: Check, isStalled: boolean): boolean {
    const { budget, earlier = check } = this;
    const { sampled, ofWanted, ofRequired, isQuick, diverges } = check;
    // Chains that mix at all do better when they run four times as long.
    const isDue = sampled >= 4 * earlier.sampled;
    this.earlier = isDue ? check : earlier;
    const isStuck = isDue && ofRequired > Math.max(1, earlier.ofRequired / MIN_GROWTH);
    if (isStalled) return isStuck || !budget.allows(sampled * ofWanted);
    return ((isStuck || diverges) && budget.hasWaited) || (!isQuick && !budget.allows(sampled * (ofRequired - 1)));
  }
}
