/** Keeps the draws themselves, as they come from the device: for each iteration, every chain's value of every scalar. */

import type { Backend } from '../../backends/backend.ts';
import { coreCount } from '../../backends/cpu/spawn.ts';
import { HUGE, type NumberArray, UNSET, unsaturate } from '../../ir/index.ts';
import type { ChainLayout } from '../../kernels/chain/index.ts';
import { DrawRecorder } from '../../kernels/chain/recorders.ts';
import { onFirstCall } from '../../lazy.ts';
import { type Draws, nestedRhat, type SummaryRow, summarizeChains } from '../statistics/index.ts';
import type { Collector, Observer } from './collector.ts';
import type { ChainRun } from './run.ts';

/** What one readback may carry. */
const MAX_BUFFERED_WORDS = 2 ** 21;
const MAX_BUFFERED_DRAWS = 512;
/** Transposing in tiles keeps both sides in the cache. */
const CHAINS_PER_TILE = 64;
/** One thread summarises this many values in about the time that two workers take to start and to warm up. */
const MIN_VALUES_FOR_WORKERS = 2 ** 22;
/** Enough that workers seldom wait for each other, and few to waste if the first of them ends a check. */
const COLUMNS_PER_THREAD = 8;

const summarizeOnWorkers = onFirstCall(async () => (await import('../engine/summaries.ts')).summarizeOnWorkers);

interface DrawShape {
  readonly chains: number;
  readonly width: number;
  /** Per chain. Past this, `grow` thins. */
  readonly maxDraws: number;
  readonly threads?: number;
}

export class DrawCollector implements Collector<DrawRecorder> {
  /** Each has the chain fastest. */
  private rows: NumberArray[] = [];
  /** The columns made since the rows last changed. The diagnostics and the fit need the same ones. */
  private made: { draws: Draws; summary?: SummaryRow }[] = [];
  private statisticNames: readonly string[] = [];

  constructor(
    private readonly backend: Backend,
    private readonly shape: DrawShape,
    public thin: number,
    /** The draws of a run that this one continues: its scalars, and then its statistics. */
    private readonly earlier: readonly Draws[] = [],
  ) {}

  recorderFor(layout: ChainLayout): DrawRecorder {
    const { states, lanes, statistics } = layout;
    this.statisticNames = [...statistics.keys()];
    const stateWords = states.reduce((words, { buffer }) => words + buffer.length, 0);
    const words = Math.min(this.backend.maxStateWords - stateWords, MAX_BUFFERED_WORDS / lanes);
    const slots = Math.floor(words / (this.shape.width + statistics.size));
    return new DrawRecorder(layout, Math.max(1, Math.min(slots, MAX_BUFFERED_DRAWS)));
  }

  clear(): void {
    [this.rows, this.made] = [[], []];
  }

  async collect(run: ChainRun<DrawRecorder>, draws: number, observer: Observer): Promise<void> {
    const { thin } = this;
    const { buffer, slots, width } = run.recorder;
    const origin = run.iteration;
    const keptBy = (iteration: number): number => Math.floor((iteration - origin) / thin);
    let [earlier, reading] = [Promise.resolve(), Promise.resolve()];
    await run.advance(draws * thin, {
      thin,
      maxIterations: (iteration) => Math.min(slots * thin, observer.maxIterations?.(iteration) ?? Infinity),
      recordFrom: (iteration) => origin + keptBy(iteration) * thin,
      whenQueued: (from, to) => {
        const count = keptBy(to) - keptBy(from);
        earlier = reading;
        reading = Promise.all([run.lanes.read(buffer, count * width), earlier]).then(([words]) =>
          this.append(words, count),
        );
        reading.catch(() => {});
        if (to === origin + draws * thin) run.snapshot();
      },
      afterDispatch: async (from, to) => {
        // A readback is awaited only after the next dispatch, so that the two overlap.
        await (observer.showsDraws && this.rows.length === 0 ? reading : earlier);
        await observer.afterDispatch?.(from, to);
      },
    });
    await reading;
  }

  async grow(run: ChainRun<DrawRecorder>, factor: number, observer: Observer): Promise<void> {
    for (const goal = run.sampled * factor; run.sampled < goal; ) {
      if (this.rows.length >= 2 * Math.floor(this.shape.maxDraws / 2)) this.dropEveryOther();
      const room = Math.max(1, Math.floor(this.shape.maxDraws) - this.rows.length);
      await this.collect(run, Math.min(Math.ceil((goal - run.sampled) / this.thin), room), observer);
    }
  }

  summarize(column: number): SummaryRow {
    return this.made[column]?.summary ?? summarizeChains(this.column(column), this.shape.chains);
  }

  async summarizeAhead(columns: readonly number[], place: number, signal: AbortSignal | undefined): Promise<void> {
    const { chains, width, threads = coreCount() } = this.shape;
    if (threads === 1 || this.made[columns[place]]?.summary) return;
    if (place + 1 === columns.length || width * this.column(columns[place]).length < MIN_VALUES_FOR_WORKERS) return;
    const batch = columns.slice(place, place + COLUMNS_PER_THREAD * threads);
    const rows = await summarizeOnWorkers(batch, (column) => this.column(column), chains, { threads, signal });
    for (const [at, column] of batch.entries()) this.made[column].summary = rows[at];
  }

  nestedRhat(column: number, superchains: number): number {
    return nestedRhat(this.column(column), this.shape.chains, superchains);
  }

  columns(): Draws[] {
    return Array.from({ length: this.shape.width }, (_, column) => this.column(column));
  }

  statistics(): Record<string, Draws> {
    return Object.fromEntries(this.statisticNames.map((name, order) => [name, this.column(this.shape.width + order)]));
  }

  /** What is left ends with the latest draw, at twice the thinning. Copying it lets go of the rest. */
  private dropEveryOther(): void {
    this.rows = this.rows.flatMap((row, draw, { length }) => ((length - draw) % 2 === 1 ? [row.slice()] : []));
    this.made = [];
    this.thin *= 2;
  }

  private append(words: NumberArray, draws: number): void {
    const size = (this.shape.width + this.statisticNames.length) * this.shape.chains;
    this.made = [];
    for (let draw = 0; draw < draws; draw++) this.rows.push(words.subarray(draw * size, (draw + 1) * size));
  }

  /** One scalar's draws, chain after chain. */
  private column(column: number): Draws {
    this.made[column] ??= { draws: this.transposed(column) };
    return this.made[column].draws;
  }

  private transposed(column: number): Draws {
    const { rows } = this;
    const { chains } = this.shape;
    const { precision } = this.backend.target;
    const earlier = this.earlier[column] ?? new Float64Array(0);
    const before = earlier.length / chains;
    const length = before + rows.length;
    const values = new (precision === 'f32' ? Float32Array : Float64Array)(chains * length);
    for (let chain = 0; before > 0 && chain < chains; chain++) {
      values.set(earlier.subarray(chain * before, (chain + 1) * before), chain * length);
    }
    const ordinary = (UNSET * HUGE[precision]) / 2;
    for (let firstChain = 0; firstChain < chains; firstChain += CHAINS_PER_TILE) {
      const lastChain = Math.min(firstChain + CHAINS_PER_TILE, chains);
      for (let draw = 0; draw < rows.length; draw++) {
        const row = rows[draw];
        for (let chain = firstChain; chain < lastChain; chain++) {
          const value = row[column * chains + chain];
          values[chain * length + before + draw] = Math.abs(value) < ordinary ? value : unsaturate(value, precision);
        }
      }
    }
    return values;
  }
}
