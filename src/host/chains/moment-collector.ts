/** Keeps only the means and spreads of a few batches of each chain, so that memory does not grow with the run. */

import { type NumberArray, type Precision, unsaturate } from '../../ir/index.ts';
import type { ChainLayout } from '../../kernels/chain/index.ts';
import { MomentRecorder } from '../../kernels/chain/recorders.ts';
import { type BatchMoments, nestedRhatOfMoments, type SummaryRow, summarizeBatches } from '../statistics/index.ts';
import type { Collector, Observer } from './collector.ts';
import type { ChainRun } from './run.ts';

export const BATCHES = 20;
/** Sums on the device start afresh after this many draws, which keeps them accurate in f32. */
export const LONGEST_DEVICE_SUM = 4096;

/** For every scalar of every chain, with the chain fastest. */
interface Batch {
  readonly size: number;
  readonly means: Float64Array;
  /** Sums of squared deviations from the means. */
  readonly squares: Float64Array;
  readonly firstDraws: NumberArray;
}

/** Chan, Golub and LeVeque's update. */
function merged(first: Batch, second: Batch): Batch {
  const size = first.size + second.size;
  const gaps = second.means.map((mean, at) => mean - first.means[at]);
  return {
    size,
    firstDraws: first.firstDraws,
    means: first.means.map((mean, at) => mean + (gaps[at] * second.size) / size),
    squares: gaps.map(
      (gap, at) => first.squares[at] + second.squares[at] + (gap * gap * first.size * second.size) / size,
    ),
  };
}

export class MomentCollector implements Collector<MomentRecorder> {
  private batches: Batch[] = [];
  private room = new Float64Array(0);

  constructor(
    private readonly lanes: number,
    readonly thin: number,
  ) {}

  recorderFor(layout: ChainLayout): MomentRecorder {
    return new MomentRecorder(layout);
  }

  clear(): void {
    this.batches = [];
  }

  /** Call it once. It rounds the draws up to fill equal batches. */
  collect(run: ChainRun<MomentRecorder>, draws: number, observer: Observer): Promise<void> {
    return this.addBatches(run, Math.min(draws, BATCHES), Math.ceil(draws / BATCHES), observer);
  }

  async grow(run: ChainRun<MomentRecorder>, factor: number, observer: Observer): Promise<void> {
    for (let grown = 1; grown < factor; grown *= 2) {
      this.batches = this.batches.flatMap((batch, order, all) =>
        order % 2 === 1 ? [merged(all[order - 1], batch)] : [],
      );
      await this.addBatches(run, this.batches.length, this.batches[0].size, observer);
    }
  }

  /** The batches of some adjacent chains; of all by default. The next call overwrites them. */
  momentsOf(column: number, firstChain = 0, chains: number = this.lanes): BatchMoments {
    const { batches } = this;
    const length = chains * batches.length;
    // A study asks thousands of times, and a new buffer costs more than filling it.
    if (this.room.length < 2 * length) this.room = new Float64Array(2 * length);
    const means = this.room.subarray(0, length);
    const squares = this.room.subarray(length, 2 * length);
    for (let at = 0, chain = column * this.lanes + firstChain; at < means.length; chain++) {
      for (let order = 0; order < batches.length; order++, at++) {
        means[at] = batches[order].means[chain];
        squares[at] = batches[order].squares[chain];
      }
    }
    return { chains, batchSize: batches[0]?.size ?? 0, means, squares };
  }

  firstDraw(batch: number, column: number, chain: number): number {
    return this.batches[batch].firstDraws[column * this.lanes + chain];
  }

  summarize(column: number): SummaryRow {
    return summarizeBatches(this.momentsOf(column));
  }

  nestedRhat(column: number, superchains: number): number {
    const { size, means, squares } = this.batches.reduce(merged);
    const [from, to] = [column * this.lanes, (column + 1) * this.lanes];
    const within = squares.subarray(from, to).reduce((sum, each) => sum + each, 0) / this.lanes / Math.max(size - 1, 1);
    return nestedRhatOfMoments(means.subarray(from, to), within, superchains);
  }

  columns(): undefined {
    return undefined;
  }

  private async addBatches(
    run: ChainRun<MomentRecorder>,
    count: number,
    size: number,
    observer: Observer,
  ): Promise<void> {
    let partial: Batch | undefined;
    const add = (part: Batch): void => {
      const batch = partial ? merged(partial, part) : part;
      partial = batch.size < size ? batch : undefined;
      if (!partial) this.batches.push(batch);
    };
    let reading = Promise.resolve();
    for (let order = 0; order < count; order++) {
      for (let done = 0; done < size; done += LONGEST_DEVICE_SUM) {
        const draws = Math.min(size - done, LONGEST_DEVICE_SUM);
        await run.advance(draws * this.thin, { ...observer, thin: this.thin });
        // After the first, a readback is awaited only after the next draws are made, so that the two overlap.
        await reading;
        reading = readBatch(run, draws).then(add);
        if (this.batches.length === 0) await reading;
        else reading.catch(() => {});
      }
    }
    await reading;
  }
}

async function readBatch(run: ChainRun<MomentRecorder>, size: number): Promise<Batch> {
  const { origin, sum, sumOfSquares } = run.recorder;
  const [origins, sums, squares] = await Promise.all([origin, sum, sumOfSquares].map((state) => run.read(state)));
  return batchOf(size, origins, sums, squares, run.layout.precision);
}

/** From sums about the first draws. V8 is slow to optimise a loop inside an async function. */
function batchOf(
  size: number,
  origins: NumberArray,
  sums: NumberArray,
  squares: NumberArray,
  precision: Precision,
): Batch {
  const batch = {
    size,
    firstDraws: origins,
    means: new Float64Array(sums.length),
    squares: new Float64Array(sums.length),
  };
  for (let at = 0; at < sums.length; at++) {
    const areFinite = Number.isFinite(unsaturate(origins[at], precision) + unsaturate(sums[at], precision));
    batch.means[at] = areFinite ? origins[at] + sums[at] / size : NaN;
    batch.squares[at] = Math.max(squares[at] - sums[at] ** 2 / size, 0);
  }
  return batch;
}
