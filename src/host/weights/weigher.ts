/** Sums the weights of spans of consecutive proposals on the back end, and finishes the sums in f64. */

import { type WeighKernel, weighKernel } from '../../kernels/weights/weigh.ts';
import type { Stream } from './stream.ts';
import { type Batch, TileRunner } from './tiles.ts';

/** For each span, the largest log weight, and the sums of the weights and of their squares relative to it. */
export class Spans {
  readonly peaks: Float64Array;
  readonly sums: Float64Array;
  readonly squares: Float64Array;

  constructor(readonly count: number) {
    this.peaks = new Float64Array(count).fill(-Infinity);
    this.sums = new Float64Array(count);
    this.squares = new Float64Array(count);
  }

  add(span: number, peak: number, sum: number, squares: number): void {
    if (peak === -Infinity) return;
    const before = this.peaks[span];
    const ratio = before === -Infinity ? 0 : Math.exp(-Math.abs(peak - before));
    const kept = peak > before ? ratio : 1;
    const added = peak > before ? 1 : ratio;
    this.peaks[span] = Math.max(peak, before);
    this.sums[span] = this.sums[span] * kept + sum * added;
    this.squares[span] = this.squares[span] * kept * kept + squares * added * added;
  }

  /** Fills `weights` with those of the spans from `first` on, relative to the largest peak among them. */
  relativeWeights(first: number, weights: Float64Array): Float64Array {
    let peak = -Infinity;
    for (let at = 0; at < weights.length; at++) peak = Math.max(peak, this.peaks[first + at]);
    for (let at = 0; at < weights.length; at++) {
      weights[at] = this.sums[first + at] > 0 ? this.sums[first + at] * Math.exp(this.peaks[first + at] - peak) : 0;
    }
    return weights;
  }
}

/** Runs of proposals, each to be cut into spans. The span length is a power of two, and every run starts a span. */
interface Runs {
  readonly starts: ArrayLike<number>;
  readonly spansPerRun: number;
  readonly spanLength: number;
}

export class Weigher {
  private constructor(
    readonly stream: Stream,
    readonly proposals: number,
    private readonly runner: TileRunner<WeighKernel>,
  ) {}

  static async load(stream: Stream, proposals: number): Promise<Weigher> {
    const built = weighKernel(stream.proposal, stream.groupSize);
    return new Weigher(stream, proposals, await TileRunner.load(stream.engine, built, stream.model.faults));
  }

  /** Of weighing all the proposals. */
  get operations(): number {
    return this.proposals * this.runner.operationsPerProposal;
  }

  /**
   * Adds to `spans`, from `firstSpan` on. A span is a single proposal or a number of whole groups. `onBatch` hears how
   * many spans are finished.
   */
  async weigh(runs: Runs, spans: Spans, firstSpan = 0, onBatch?: (finished: number) => void): Promise<void> {
    const { starts, spansPerRun, spanLength } = runs;
    const { groupSize, key, decode } = this.stream;
    const length = Math.max(groupSize, Math.min(spanLength, this.runner.longestTile));
    const tilesPerRun = (spansPerRun * spanLength) / length;
    const startOf = (tile: number): number => {
      const run = Math.floor(tile / tilesPerRun);
      return starts[run] + (tile - run * tilesPerRun) * length;
    };
    const spansPerTile = length / spanLength;

    const addSums = ({ first, count, stride, outputs: [sums] }: Batch): void => {
      for (let lane = 0; lane < count; lane++) {
        const span = firstSpan + Math.floor((first + lane) * spansPerTile);
        spans.add(span, decode(sums[lane]), sums[stride + lane], sums[2 * stride + lane]);
      }
    };
    const addSingles = ({ first, count, stride, outputs: [logWeights] }: Batch): void => {
      for (let lane = 0; lane < count; lane++) {
        for (let slot = 0; slot < groupSize; slot++) {
          const logWeight = decode(logWeights[slot * stride + lane]);
          spans.add(firstSpan + (first + lane) * groupSize + slot, logWeight, 1, 1);
        }
      }
    };
    const singles = spanLength === 1 ? await this.stream.regenerator() : undefined;
    const [store, add] = singles ? [singles.built.members, addSingles] : [this.runner.built.sums, addSums];
    const tiles = { count: starts.length * tilesPerRun, length, startOf, end: this.proposals };
    await (singles ?? this.runner).run(tiles, [store], { ...key, generate: 0 }, (batch) => {
      add(batch);
      onBatch?.(firstSpan + Math.floor((batch.first + batch.count) * spansPerTile));
    });
  }
}
