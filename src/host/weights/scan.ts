/** One pass of rejection sampling: tests the proposals in order until enough are accepted, or the bound fails. */

import type { Random } from '../../ir/random/index.ts';
import { type AcceptKernel, acceptKernel, MAX_VERDICTS, type Trial } from '../../kernels/weights/accept.ts';
import { consecutive, type Stream } from './stream.ts';
import { type Batch, TileRunner } from './tiles.ts';

interface ScanSettings {
  readonly draws: number;
  /** Less the proposal's constant, like every log weight here. */
  readonly logBound: number;
  /** How far above the bound rounding alone can put a log weight. */
  readonly tolerance: number;
  readonly maxProposals: number;
  onBatch(accepted: number): void;
}

export type ScanOutcome =
  | { readonly kind: 'done'; readonly indices: Float64Array; readonly logMeanWeight: number }
  /** One of the `suspects` is above the bound. */
  | { readonly kind: 'exceeded'; readonly logWeight: number; readonly suspects: Float64Array }
  /** `chance` is the mean chance of acceptance so far. */
  | { readonly kind: 'hopeless'; readonly proposals: number; readonly chance: number; readonly anyPossible: boolean };

/** A Poisson count's mean is above this once in a thousand times, at most. */
const maxExpected = (count: number): number => count + 3.5 * Math.sqrt(count) + 7;

export class Scanner {
  private constructor(
    private readonly stream: Stream,
    private readonly runner: TileRunner<AcceptKernel>,
  ) {}

  static async load(stream: Stream, draw: (random: Random) => Trial): Promise<Scanner> {
    const built = acceptKernel(draw, stream.groupSize);
    return new Scanner(stream, await TileRunner.load(stream.engine, built, stream.model.faults));
  }

  get operationsPerProposal(): number {
    return this.runner.operationsPerProposal;
  }

  /** Tiles are judged one by one, in order, so the outcome does not depend on how they were batched. */
  async scan({ draws, logBound, tolerance, maxProposals, onBatch }: ScanSettings): Promise<ScanOutcome> {
    const length = Math.min(this.runner.longestTile, MAX_VERDICTS);
    const indices = new Float64Array(draws);
    let [accepted, proposals, expected, peak] = [0, 0, 0, -Infinity];
    let outcome: ScanOutcome | undefined;

    const judge = ({ stride, outputs: [verdicts, totals] }: Batch, lane: number): ScanOutcome | undefined => {
      peak = Math.max(peak, this.stream.decode(totals[lane]));
      if (peak > logBound + tolerance)
        return { kind: 'exceeded', logWeight: peak, suspects: consecutive(proposals, length) };
      proposals += length;
      expected += totals[stride + lane];
      for (let word = (length - 1) >> 5; word >= 0; word--) {
        for (let bits = verdicts[word * stride + lane]; bits !== 0 && accepted < draws; ) {
          const bit = 31 - Math.clz32(bits);
          indices[accepted++] = proposals - 1 - (32 * word + bit);
          bits &= ~(1 << bit);
        }
      }
      const chance = expected / proposals;
      if (accepted === draws) return { kind: 'done', indices, logMeanWeight: logBound + Math.log(chance) };
      const needed = proposals + ((draws - accepted) * proposals) / maxExpected(accepted);
      return needed > maxProposals ? { kind: 'hopeless', proposals, chance, anyPossible: peak > -Infinity } : undefined;
    };

    const tiles = { count: Infinity, length, startOf: (tile: number) => tile * length, end: Infinity };
    const stores = [this.runner.built.verdicts, this.runner.built.totals];
    await this.runner.run(tiles, stores, { ...this.stream.key, logBound }, (batch) => {
      for (let lane = 0; lane < batch.count && !outcome; lane++) outcome = judge(batch, lane);
      onBatch(accepted);
      return outcome && 'stop';
    });
    if (!outcome) throw new Error('an endless scan ended');
    return outcome;
  }
}
