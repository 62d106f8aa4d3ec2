/**
 * Tells a device's errors from its rounding. A chain can magnify the last bit into a different path, so no fixed
 * tolerance will do. Instead each number may differ from the CPU's by about as much as noisy replays make it differ.
 */

import type { NumberArray } from '../../ir/index.ts';

/** For each store that a dispatch writes, what some lanes hold afterwards, with the lane fastest. */
export interface Outcome {
  readonly lanes: number;
  readonly stores: readonly NumberArray[];
}

/** Reals that differ by less than this share of their size agree, with no need to ask why. */
const CLOSE = 1e-4;
/** A GPU may flush denormals, and the CPU's `exp` stops short of them. */
const NEGLIGIBLE = 1e-30;
/** How many times further than any noisy replay the device must be from the CPU. */
const MARGIN = 8;
/** A number is unpredictable if noise moves it by this share of its range over the lanes. */
const UNPREDICTABLE = 0.01;
/** By chance, an error is far less likely than an unpredictable number, so errors never get this far ahead. */
const DECISIVE_LEAD = 8;

/** For each element of a store, over the CPU's lanes. */
interface Scales {
  readonly tolerance: Float64Array;
  readonly range: Float64Array;
}

function scalesOf(values: NumberArray, lanes: number): Scales {
  const [tolerance, range] = [0, 1].map(() => new Float64Array(values.length / lanes));
  for (let element = 0; element < range.length; element++) {
    let [low, high] = [Infinity, -Infinity];
    for (let at = element * lanes; at < (element + 1) * lanes; at++) {
      if (values[at] < low) low = values[at];
      if (values[at] > high) high = values[at];
    }
    range[element] = high - low;
    if (values instanceof Float32Array) tolerance[element] = CLOSE * Math.max(-low, high) + NEGLIGIBLE;
  }
  return { tolerance, range };
}

export class Comparison {
  private readonly scales: readonly Scales[];
  /** The furthest that a noisy replay has come from each of the CPU's numbers. */
  private readonly noise: readonly Float64Array[];

  constructor(
    private readonly device: Outcome,
    private readonly cpu: Outcome,
  ) {
    this.scales = cpu.stores.map((values) => scalesOf(values, cpu.lanes));
    this.noise = cpu.stores.map(({ length }) => new Float64Array(length));
  }

  /** Takes in noisy replays, each of the lane that `lanes` names for it. */
  allowFor(replays: Outcome, lanes: readonly number[]): void {
    for (const [store, values] of replays.stores.entries()) {
      const [noise, expected] = [this.noise[store], this.cpu.stores[store]];
      for (let at = 0; at < values.length; at++) {
        const own = Math.floor(at / replays.lanes) * this.cpu.lanes + lanes[at % replays.lanes];
        noise[own] = Math.max(noise[own], Math.abs(values[at] - expected[own]));
      }
    }
  }

  /**
   * Whether the lane differs in a way that the noise so far does not explain. Once a path has split, a rare event may
   * come to the device alone, so errors must outnumber the unpredictable numbers: in all, or in the first part of a
   * store, which holds the draws from before the split.
   */
  isWrong(lane: number): boolean {
    let total = 0;
    for (const [store, { tolerance, range }] of this.scales.entries()) {
      const [found, expected, noise] = [this.device.stores[store], this.cpu.stores[store], this.noise[store]];
      let lead = 0;
      for (let element = 0; element < range.length; element++) {
        const at = element * this.cpu.lanes + lane;
        // After an overflow a GPU may hold anything.
        if (!Number.isFinite(expected[at] + noise[at])) lead--;
        else if (!(Math.abs(found[at] - expected[at]) <= tolerance[element] + MARGIN * noise[at])) lead++;
        else if (noise[at] > tolerance[element] && noise[at] > UNPREDICTABLE * range[element]) lead--;
        if (lead >= DECISIVE_LEAD) return true;
      }
      total += lead;
    }
    return total > 0;
  }
}

/** Whether each total is that of its row of terms, but for rounding. */
export function areSums(totals: Float64Array, terms: NumberArray): boolean {
  const lanes = terms.length / totals.length;
  return totals.every((total, row) => {
    let [sum, size] = [0, 0];
    for (const term of terms.subarray(row * lanes, (row + 1) * lanes)) {
      sum += term;
      size += Math.abs(term);
    }
    return Math.abs(total - sum) <= CLOSE * size + NEGLIGIBLE || !Number.isFinite(Math.fround(size));
  });
}
