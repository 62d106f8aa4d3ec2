/** How long a run may go on. It counts work, not time, so that a result never depends on the speed of the machine. */

import { widthOf } from '../../model/quantities.ts';
import type { Engine } from '../engine/index.ts';
import type { Collector } from './collector.ts';
import type { ChainRun } from './run.ts';
import { freeDraws, OPERATIONS_PER_KEPT_VALUE, QUICK_OPERATIONS, speedOf } from './sizes.ts';

const MAX_ITERATIONS = 2 ** 20;
/** About a minute on two cores. */
const MAX_OPERATIONS = 1.2e12;

export class Budget {
  constructor(
    private readonly engine: Engine,
    private readonly run: ChainRun,
    private readonly collector: Collector,
    /** Per chain. */
    private readonly maxDraws: number,
  ) {}

  /** What the chains spend on so many iterations, in operations of the CPU. */
  samplingOperations(iterations: number): number {
    return (iterations * this.run.layout.lanes * this.run.operations) / speedOf(this.engine.backend);
  }

  /** Over all chains, the draws that cost next to nothing to make and to keep. */
  get freeDraws(): number {
    const { lanes, model } = this.run.layout;
    return freeDraws(widthOf(model), this.samplingOperations(this.collector.thin) / lanes);
  }

  /** How many more can be sampled before the user starts to wait. */
  get quickIterations(): number {
    const unthinned = QUICK_OPERATIONS / this.operationsOf(1);
    const full = this.maxDraws * this.collector.thin;
    const beyond = (QUICK_OPERATIONS - this.operationsOf(full)) / this.samplingOperations(1);
    const iterations = unthinned > full ? full + beyond : unthinned;
    return Math.max(0, Math.min(iterations, MAX_ITERATIONS / 2) - this.run.sampled);
  }

  /** Whether the sampling has taken so long that a run which makes no progress should be given up. */
  get hasWaited(): boolean {
    return this.operationsOf(this.run.sampled) > MAX_OPERATIONS / 16;
  }

  isQuick(iterations: number): boolean {
    return this.samplingOperations(iterations) <= QUICK_OPERATIONS;
  }

  allows(moreIterations: number): boolean {
    const iterations = this.run.iteration + moreIterations;
    return iterations <= MAX_ITERATIONS && this.operationsOf(iterations) <= MAX_OPERATIONS;
  }

  /** With their diagnostics, which thinning keeps from growing past those of `maxDraws`. */
  private operationsOf(iterations: number): number {
    const { lanes, model } = this.run.layout;
    const draws = Math.min(iterations / this.collector.thin, this.maxDraws);
    return this.samplingOperations(iterations) + OPERATIONS_PER_KEPT_VALUE * draws * lanes * widthOf(model);
  }
}
