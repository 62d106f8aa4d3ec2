/** Histograms over all proposals, which are binned on the back end and added up here, in f64, as the run goes on. */

import { type BinKernel, binKernel, cellCount } from '../../kernels/weights/bin.ts';
import type { Lanes, Pacer, Runnable } from '../engine/index.ts';
import { powerOfTwoAbove, powerOfTwoBelow } from '../engine/resizable.ts';
import type { HistogramAxis, HistogramPlan, ProposalHistogram } from './histogram-plan.ts';
import type { Stream } from './stream.ts';

/** Lanes have bins of their own, so more of them mean more to add up. A GPU needs many to be busy. */
const MAX_LANES = { cpu: 2 ** 7, gpujs: 2 ** 14, webgpu: 2 ** 14 } as const;
const MAX_WORDS = 2 ** 23;
/** An f32 sum of this many weights is still good to four digits. */
const MAX_PROPOSALS_PER_LANE = 2 ** 15;

export class Histograms {
  /** Relative to `peak` in the weighted histograms. */
  private readonly totals: Float64Array[];
  private peak = -Infinity;
  private binned = 0;

  private constructor(
    private readonly stream: Stream,
    private readonly plans: readonly HistogramPlan[],
    private readonly built: BinKernel,
    private readonly lanes: Lanes,
    private readonly runnable: Runnable,
    private readonly pacer: Pacer,
  ) {
    this.totals = plans.map((plan) => new Float64Array(cellCount(plan)));
  }

  static async load(stream: Stream, plans: readonly HistogramPlan[]): Promise<Histograms> {
    const { engine, model, proposal, groupSize } = stream;
    const built = binKernel(model, proposal, groupSize, plans);
    const lanes = engine.open(powerOfTwoBelow(Math.min(MAX_LANES[engine.name], MAX_WORDS / built.cells.length)));
    const runnable = await lanes.load(built.kernel);
    const emptying = 2 * built.cells.length;
    const pacer = engine.pacer(
      lanes,
      lanes.count * Math.max(runnable.operations - emptying, runnable.operations / 100),
    );
    return new Histograms(stream, plans, built, lanes, runnable, pacer);
  }

  /** Bins the proposals up to `end`, none of whose log weights is above `peak`. */
  async extend(end: number, peak: number): Promise<void> {
    const { lanes, built, stream } = this;
    while (this.binned < end) {
      const first = this.binned;
      const perLane = Math.max(
        stream.groupSize,
        Math.min(powerOfTwoAbove((end - first) / lanes.count), MAX_PROPOSALS_PER_LANE),
      );
      // Stopping at each multiple of 2^32 keeps tiles from crossing it.
      const last = Math.min(end, first + perLane * lanes.count, (Math.floor(first / 2 ** 32) + 1) * 2 ** 32);
      await this.pacer.run(perLane / stream.groupSize, async (done, groups) => {
        const startOf = (lane: number): number => first + lane * perLane + done * stream.groupSize;
        lanes.write(
          built.tile.table,
          built.tile.encode(lanes.count, lanes.count, startOf, groups * stream.groupSize, last),
        );
        await this.runnable.run({ ...stream.key, peak, fresh: Number(done === 0) });
      });
      await lanes.throwFaults(stream.model.faults);
      this.add(await lanes.sumLanes(built.cells), peak);
      this.binned = last;
    }
  }

  private add(cells: Float64Array, peak: number): void {
    let start = 0;
    for (const [at, totals] of this.totals.entries()) {
      const shrink = this.plans[at].weighted ? Math.exp(this.peak - peak) : 1;
      for (let cell = 0; cell < totals.length; cell++) totals[cell] = totals[cell] * shrink + cells[start + cell];
      start += totals.length;
    }
    this.peak = peak;
  }

  get current(): ProposalHistogram[] {
    return this.plans.map(({ axes, weighted }, at) => {
      const sum = this.totals[at].reduce((total, cell) => total + cell, 0);
      const shares = this.totals[at].map((cell) => cell / sum);
      const [x, y] = axes.map(
        ({ name, low, high, bins }): HistogramAxis => ({
          name,
          edges: Float64Array.from({ length: bins + 1 }, (_, edge) => low + ((high - low) * edge) / bins),
        }),
      );
      return { x, ...(y && { y }), weighted, mass: shares.slice(0, -1), outside: shares[shares.length - 1] };
    });
  }
}
