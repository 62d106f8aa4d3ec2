/** Autocovariances averaged over sequences, computed only as far as they are asked for. */

import FFT from 'fft.js';
import { varianceOf } from './moments.ts';
import { meansOf, type Sequences, type Spread } from './sequences.ts';

/** The lags of one pass over the draws. Their sums stay in registers. */
const LAGS_PER_PASS = 8;
/** A transform of every sequence costs about as much as this many lags summed directly. */
const LAGS_PER_TRANSFORM = 64;

export class Autocovariance {
  readonly spread: Spread;
  private readonly sums: Float64Array;
  private readonly centered: Float64Array;
  private known = 0;

  constructor(
    private readonly values: Float64Array,
    readonly sequences: Sequences,
    private readonly means = meansOf(values, sequences),
  ) {
    this.sums = new Float64Array(sequences.length + LAGS_PER_PASS);
    // Zeros past the end stand for the products that a lag lacks.
    this.centered = new Float64Array(sequences.length + LAGS_PER_PASS);
    const { length } = sequences;
    this.spread = { within: (this.at(0, 0) * length) / (length - 1), between: varianceOf(means) };
  }

  /**
   * Divided by the length at every lag, as Geyer (1992) advises. `expectedLags` is the caller's guess of how far it
   * will go, which chooses the cheaper method.
   */
  at(lag: number, expectedLags: number): number {
    const { starts, length } = this.sequences;
    while (lag >= this.known) {
      const remaining = Math.min(length, expectedLags) - this.known;
      if (remaining > LAGS_PER_TRANSFORM || this.known >= 2 * LAGS_PER_TRANSFORM) this.transform();
      else this.sumNextLags();
    }
    return this.sums[lag] / (starts.length * length);
  }

  private sumNextLags(): void {
    const { values, centered, means } = this;
    const { starts, length } = this.sequences;
    for (let sequence = 0; sequence < starts.length; sequence++) {
      center(values, starts[sequence], length, means[sequence], centered);
      addLaggedProducts(centered, length, this.known, this.sums);
    }
    this.known += LAGS_PER_PASS;
  }

  /** Two sequences ride each transform, as its real and imaginary parts, and one inverse serves all. */
  private transform(): void {
    const { values, means } = this;
    const { starts, length } = this.sequences;
    const size = 2 ** Math.ceil(Math.log2(2 * length));
    const fft = new FFT(size);
    const [signal, spectrum, power] = [0, 1, 2].map(() => new Float64Array(2 * size));
    for (let pair = 0; pair < starts.length; pair += 2) {
      signal.fill(0, 0, 2 * length);
      for (let part = 0; part < 2 && pair + part < starts.length; part++) {
        const [start, mean] = [starts[pair + part], means[pair + part]];
        for (let at = 0; at < length; at++) signal[2 * at + part] = values[start + at] - mean;
      }
      fft.transform(spectrum, signal);
      for (let at = 0; at < 2 * size; at += 2) {
        power[at] += spectrum[at] * spectrum[at] + spectrum[at + 1] * spectrum[at + 1];
      }
    }
    fft.inverseTransform(signal, power);
    for (let lag = 0; lag < length; lag++) this.sums[lag] = signal[2 * lag];
    this.known = Infinity;
  }
}

function center(values: Float64Array, start: number, length: number, mean: number, into: Float64Array): void {
  for (let at = 0; at < length; at++) into[at] = values[start + at] - mean;
}

/** Adds the products at eight lags from `first`. A window of values slides along, so each step loads only two. */
function addLaggedProducts(x: Float64Array, length: number, first: number, sums: Float64Array): void {
  let s0 = sums[first];
  let s1 = sums[first + 1];
  let s2 = sums[first + 2];
  let s3 = sums[first + 3];
  let s4 = sums[first + 4];
  let s5 = sums[first + 5];
  let s6 = sums[first + 6];
  let s7 = sums[first + 7];
  let x0 = x[first];
  let x1 = x[first + 1];
  let x2 = x[first + 2];
  let x3 = x[first + 3];
  let x4 = x[first + 4];
  let x5 = x[first + 5];
  let x6 = x[first + 6];
  for (let at = 0; at < length - first; at++) {
    const value = x[at];
    const x7 = x[at + first + 7];
    s0 += value * x0;
    s1 += value * x1;
    s2 += value * x2;
    s3 += value * x3;
    s4 += value * x4;
    s5 += value * x5;
    s6 += value * x6;
    s7 += value * x7;
    x0 = x1;
    x1 = x2;
    x2 = x3;
    x3 = x4;
    x4 = x5;
    x5 = x6;
    x6 = x7;
  }
  sums[first] = s0;
  sums[first + 1] = s1;
  sums[first + 2] = s2;
  sums[first + 3] = s3;
  sums[first + 4] = s4;
  sums[first + 5] = s5;
  sums[first + 6] = s6;
  sums[first + 7] = s7;
}
