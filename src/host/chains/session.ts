/** One attempt at `sample` on one back end: from starting points to a fit. */

import { isLogConcave } from '../../kernels/witness/concavity.ts';
import { loaded, onFirstCall } from '../../lazy.ts';
import type { BoundModel, Parameter } from '../../model/model.ts';
import { widthOf } from '../../model/quantities.ts';
import { scalarNames } from '../../shapes.ts';
import type { Binding } from '../engine/bind.ts';
import { auditEdges, type Engine } from '../engine/index.ts';
import { judgeConvergence, type Standard, type Warning } from '../fit/index.ts';
import type { Verdict } from '../fit/verdict.ts';
import { type Draws, meanOf, momentsOf, type SummaryRow } from '../statistics/index.ts';
import type { Ahead } from './ahead.ts';
import { loadAudit } from './audit.ts';
import type { Collector, Observer } from './collector.ts';
import { checkScales, haveForgotten, withNestedRhat } from './diagnosis.ts';
import { Examiner } from './examiner.ts';
import type { SampleOptions, SampleProgress } from './options.ts';
import { type Position, positionsOf, takeTrail, valuesOf } from './positions.ts';
import type { ChainRun } from './run.ts';
import { SampleFit } from './sample-fit.ts';
import { plannedSteps } from './sampler.ts';
import { MIN_DRAWS, maxDrawsPerChain, speedOf, TUNING_OPERATIONS } from './sizes.ts';
import { StoppingRule, type StoppingSettings } from './stopping.ts';
import { defaultWarmup, warmUp } from './warmup.ts';

const witnessChains = onFirstCall(async () => (await import('../witness/verbs.ts')).witnessChains);

/** With fewer chains, their spread says too little about the posterior's width. */
const MIN_CHAINS_FOR_WIDTH = 16;

export class Session {
  private readonly width: number;
  /** Where the chains stood when the warm-up last moved any of them. */
  private midway: Promise<Position[]> | undefined;
  /** Audits them where they stood when it ended. It waits for the first draws, so that a live plot need not wait for it. */
  private startAudit: (() => Promise<void>) | undefined;
  /** It goes on beside the sampling, so that a GPU need not wait for it. */
  private audit: Promise<void> | undefined;
  private acceptances: number[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly binding: Binding,
    readonly run: ChainRun,
    readonly collector: Collector,
    private readonly options: SampleOptions,
    private readonly ahead?: Ahead,
  ) {
    this.width = widthOf(binding.model);
  }

  private get superchains(): number | undefined {
    const { chainsPerGroup, chainsPerStart = 1 } = this.run.settings;
    return chainsPerStart > 1 ? chainsPerGroup / chainsPerStart : undefined;
  }

  /** Starts and warms up the chains, and checks early that the precision will do. */
  async prepare(): Promise<void> {
    const { run, engine, binding, options } = this;
    await this.start();
    await this.observer('warm-up', 0).afterDispatch?.(0, 0);
    await this.warm(options.warmup ?? defaultWarmup(run, engine.backend), false);
    if (run.layout.lanes >= MIN_CHAINS_FOR_WIDTH && engine.mayRedoInF64) {
      const spreads = (await positionsOf(run)).map(({ values }) => momentsOf(values));
      checkScales(engine, binding.model, spreads);
    }
    const values = await valuesOf(run);
    this.startAudit = async () => (await (this.ahead?.audit ?? loadAudit(engine, run)))(values);
    run.beginSampling();
  }

  async sampleFixed(draws: number): Promise<SampleFit> {
    const { run, collector } = this;
    await collector.collect(run, draws, this.observer('sampling', draws * collector.thin));
    await this.audit;
    return this.finish(await new Examiner(collector, this.binding.model.quantities, this.engine.signal).allRows());
  }

  /** Gives nothing if the plan's alternative should be tried instead. */
  async sampleToTarget(prefersAlternative: StoppingSettings['prefersAlternative']): Promise<SampleFit | undefined> {
    const { run, engine, collector, width } = this;
    const { ess, warmup } = this.options;
    const warmAgain = (round: number): Promise<void> =>
      this.warm(2 ** round * defaultWarmup(run, engine.backend), true);
    const rule = new StoppingRule(engine, run, collector, {
      ess,
      maxDraws: maxDrawsPerChain(run.layout.lanes, width, ess),
      observer: this.observer('sampling'),
      warmAgain: warmup === undefined ? warmAgain : undefined,
      prefersAlternative,
    });
    const rows = await rule.follow();
    await this.audit;
    return rows && this.finish(rows, rule.required);
  }

  private async start(): Promise<void> {
    const { run, engine, binding, options } = this;
    const stranded = await run.start();
    await run.lanes.throwFaults(binding.model.faults);
    if (stranded.length === 0) return;
    if (options.init) throw await noStartingPoint(binding.model, run.settings.given);
    const { startsFromPrior } = await import('../weights/starts.ts');
    const { seed, chainsPerGroup: chains, chainsPerStart = 1 } = run.settings;
    const starts = await startsFromPrior(binding.model, { seed, chains, chainsPerStart, signal: engine.signal });
    if (!starts || (await run.start(starts)).length > 0) throw await noStartingPoint(binding.model);
  }

  private async warm(iterations: number, again: boolean): Promise<void> {
    const { run, engine } = this;
    const whenSettled = (): void => {
      if (this.superchains) this.midway = positionsOf(run);
      this.midway?.catch(() => {});
    };
    const mayExtend = this.options.warmup === undefined;
    const overlapped = engine.name === 'webgpu' ? TUNING_OPERATIONS * speedOf(engine.backend) : 0;
    const observer = this.observer('warm-up', iterations);
    await warmUp(run, iterations, { ...observer, again, mayExtend, whenSettled, overlapped });
    await run.lanes.throwFaults(this.binding.model.faults);
  }

  /** Without a known length, the total doubles whenever it is reached. */
  private observer(phase: SampleProgress['phase'], length?: number): Observer {
    const { run, options } = this;
    const origin = run.iteration;
    const follows = options.follow && phase === 'sampling';
    const report = async (): Promise<void> => {
      if (!options.onProgress) return;
      const completed = length === undefined ? run.sampled : run.iteration - origin;
      const first = MIN_DRAWS * (options.thin ?? 1);
      const total = Math.max(completed, length ?? first * 2 ** Math.max(0, Math.ceil(Math.log2(completed / first))));
      if (options.live && phase === 'sampling') await this.readAcceptances();
      options.onProgress({
        phase,
        completed,
        total,
        positions: options.live ? byName(await positionsOf(run)) : undefined,
        visited: follows ? byName(await takeTrail(run)) : undefined,
        partial: phase === 'sampling' ? () => this.partialFit() : undefined,
      });
    };
    const afterDispatch = async (): Promise<void> => {
      await report();
      this.audit ??= this.startAudit?.();
      // This throws if the audit has failed by now.
      await Promise.race([this.audit, undefined]);
    };
    const observer = { afterDispatch, showsDraws: options.onProgress !== undefined };
    if (follows) return { ...observer, maxIterations: () => 1 };
    // Chains move fastest at first, so that is where a picture needs the most frames.
    return { ...observer, maxIterations: options.live ? (iteration) => 1 + (iteration >> 3) : undefined };
  }

  private async readAcceptances(): Promise<void> {
    this.acceptances = (await this.run.acceptances()).map((shares) => meanOf(shares));
  }

  private partialFit(): SampleFit {
    const rows = Array.from({ length: this.width }, (_, column) => this.collector.summarize(column));
    const { message, warnings } = judgeConvergence(this.binding.model.quantities, rows);
    return this.fitOf(rows, this.collector.columns(), message, warnings);
  }

  private async finish(rows: SummaryRow[], standard?: Standard): Promise<SampleFit> {
    const { run, engine, collector, superchains } = this;
    const { model } = this.binding;
    await run.lanes.throwFaults(model.faults);
    await this.readAcceptances();
    const findings = (await run.findings()).map(({ code, message }) => ({ code, message }));
    // A conditional that could not be drawn, or held, may only have underflowed.
    if (engine.mayRedoInF64 && findings.some(({ code }) => code !== 'divergences')) engine.doubtPrecision('underflow');
    const drifts = checkScales(engine, model, rows);
    const columns = collector.columns();
    if (columns) await auditEdges(engine, model, columns);
    else {
      const lastDraws = (await positionsOf(run)).map(({ values }) => values);
      await auditEdges(engine, model, lastDraws, (column) => rows[column].sd);
    }

    // Split R-hat needs long chains. Many short ones are judged by nested R-hat, if they mixed during the warm-up.
    const nested = superchains ? rows.map((_, column) => collector.nestedRhat(column, superchains)) : undefined;
    const mixed = nested && this.midway && !standard && haveForgotten(await this.midway, await positionsOf(run));
    const judged = mixed ? rows.map((row, column) => withNestedRhat(row, nested[column], run)) : rows;
    const verdict = judgeConvergence(model.quantities, judged, standard);
    let warnings = [...drifts, ...verdict.warnings, ...findings];
    // Chains that agree on a log-concave posterior miss no mode and have no heavy tail.
    const mayMiss = warnings.some(({ code }) => code === 'not-converged') || !isLogConcave(model);
    if (mayMiss && this.options.witness !== false) {
      warnings = await witnessChains(engine, run, columns, warnings, this.ahead?.search);
    }
    const doubt = warnings.find(({ code }) => code === 'not-converged');
    let final: Verdict = { message: doubt?.message ?? verdict.message, warnings };
    if (mayMiss && !doubt && columns) {
      final = (await loaded(import('./heavy-tails.ts'))).judgeTails(model.quantities, rows, columns, final);
    }
    return this.fitOf(rows, columns, final.message, final.warnings, nested);
  }

  private fitOf(
    rows: SummaryRow[],
    columns: Draws[] | undefined,
    verdict: string,
    warnings: readonly Warning[],
    nested?: number[],
  ): SampleFit {
    const { run, engine, collector, binding } = this;
    const { quantities } = binding.model;
    const names = scalarNames(quantities);
    return new SampleFit(
      {
        variables: quantities,
        columns,
        statistics: collector.statistics?.(),
        chains: run.layout.lanes,
        rows,
        warnings: [...binding.warnings, ...engine.warnings, ...warnings],
        backend: engine.name,
        precision: engine.precision,
        seed: binding.origin.seed,
        origin: binding.origin,
      },
      {
        plan: plannedSteps(run.sampler).map((step, order) => ({ ...step, acceptance: this.acceptances[order] ?? NaN })),
        verdict,
        warmup: run.iteration - run.sampled,
        iterations: run.sampled,
        thin: collector.thin,
        nestedRhat: nested && Object.fromEntries(nested.map((rhat, column) => [names[column], rhat])),
      },
    );
  }
}

function byName(positions: readonly Position[]): Record<string, Float64Array> {
  return Object.fromEntries(positions.map(({ name, values }) => [name, values]));
}

async function noStartingPoint(model: BoundModel, given?: ReadonlyMap<Parameter, Float64Array>): Promise<Error> {
  const advice = given
    ? 'Check the given starting values against the model.'
    : 'Check that the data are possible under the model, declare the bounds that it implies, or give starting values.';
  const { explainZeroDensity } = await import('../../model/zero-density.ts');
  const message = `No initial point was found: the density is zero everywhere that was tried. ${advice}`;
  return explainZeroDensity(model, message, given);
}
