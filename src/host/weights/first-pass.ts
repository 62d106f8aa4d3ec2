/** The first pass of importance sampling: weighs every proposal, and keeps only the sums of a bounded number of blocks. */

import { powerOfTwoAbove, powerOfTwoBelow } from '../engine/resizable.ts';
import { largestLogWeights, type Resample, resample } from './descent.ts';
import { tailNeeded, type WeightSummary } from './verdict.ts';
import { Spans, type Weigher } from './weigher.ts';

/** The second pass weighs a block again for each draw, so it costs at most an eighth of the first. */
const BLOCKS_PER_DRAW = 8;
/** 24 MB of sums. */
const MAX_BLOCKS = 2 ** 20;

export class FirstPass {
  private readonly blockLength: number;
  private readonly blocks: Spans;
  private readonly totals = new Spans(1);
  private finishedBlocks = 0;

  constructor(
    private readonly weigher: Weigher,
    draws: number,
  ) {
    const { proposals, stream } = weigher;
    const cheap = powerOfTwoBelow(proposals / (BLOCKS_PER_DRAW * (draws + tailNeeded(proposals))));
    const length = Math.max(cheap, powerOfTwoAbove(proposals / MAX_BLOCKS));
    this.blockLength = length < stream.groupSize ? 1 : length;
    this.blocks = new Spans(Math.ceil(proposals / this.blockLength));
  }

  /** How many proposals have been weighed. */
  get count(): number {
    return Math.min(this.finishedBlocks * this.blockLength, this.weigher.proposals);
  }

  /** The largest log weight so far. Like `logMean`, it lacks the proposal's constant. */
  get peak(): number {
    return this.totals.peaks[0];
  }

  get logMean(): number {
    return this.peak + Math.log(this.totals.sums[0] / this.count);
  }

  get ess(): number {
    return this.totals.sums[0] ** 2 / this.totals.squares[0] || 0;
  }

  /** Weighs whole blocks, at least up to the index `end`, which must be a whole number of groups. */
  async extend(end: number, onBatch: () => void): Promise<void> {
    const { blocks, blockLength: spanLength, finishedBlocks } = this;
    const spansPerRun = Math.min(Math.ceil(end / spanLength), blocks.count) - finishedBlocks;
    await this.weigher.weigh({ starts: [this.count], spansPerRun, spanLength }, blocks, finishedBlocks, (finished) => {
      for (let block = this.finishedBlocks; block < finished; block++) {
        this.totals.add(0, blocks.peaks[block], blocks.sums[block], blocks.squares[block]);
      }
      this.finishedBlocks = finished;
      onBatch();
    });
  }

  resample(how: Resample): Promise<Float64Array> {
    return resample(this.weigher, this.blocks, this.blockLength, how);
  }

  async summarize(): Promise<WeightSummary> {
    const { count, ess, logMean } = this;
    const largest = await largestLogWeights(this.weigher, this.blocks, this.blockLength, tailNeeded(count));
    return { count, ess, logMean, largest };
  }
}
