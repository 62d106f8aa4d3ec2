/** The kept draws of a run, as they come from the device: for each iteration, every chain's value of every scalar. */

import { HUGE, type NumberArray, type Precision } from '../../ir/index.ts';

export class DrawLog {
  /** Each has the chain fastest. */
  private rows: NumberArray[] = [];

  constructor(
    readonly chains: number,
    readonly width: number,
    private readonly precision: Precision,
    earlier?: DrawLog,
  ) {
    this.rows = [...(earlier?.rows ?? [])];
  }

  /** The number of draws of each chain. */
  get length(): number {
    return this.rows.length;
  }

  append(words: NumberArray, draws: number): void {
    const size = this.width * this.chains;
    for (let draw = 0; draw < draws; draw++) this.rows.push(words.subarray(draw * size, (draw + 1) * size));
  }

  /** Leaves what a run with twice the thinning would have kept. The copies let go of the rest. */
  halve(): void {
    this.rows = this.rows.flatMap((row, draw) => (draw % 2 === 1 ? [row.slice()] : []));
  }

  /** One scalar's draws, chain after chain, with saturated values as the infinities that they stand for. */
  column(column: number): Float32Array | Float64Array {
    const { rows, chains, precision } = this;
    const draws = rows.length;
    const values = new (precision === 'f32' ? Float32Array : Float64Array)(chains * draws);
    const saturated = 0.999 * HUGE[precision];
    for (let firstChain = 0; firstChain < chains; firstChain += CHAINS_PER_TILE) {
      const lastChain = Math.min(firstChain + CHAINS_PER_TILE, chains);
      for (let draw = 0; draw < draws; draw++) {
        const row = rows[draw];
        for (let chain = firstChain; chain < lastChain; chain++) {
          const value = row[column * chains + chain];
          values[chain * draws + draw] = Math.abs(value) < saturated ? value : value * Infinity;
        }
      }
    }
    return values;
  }
}

/** Transposing in tiles keeps both sides in the cache. */
const CHAINS_PER_TILE = 64;
