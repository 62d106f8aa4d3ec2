/** Means, standard deviations and correlations, plain and weighted. */

/** The draws of one scalar. Chain c of length n lies at [c * n, (c + 1) * n). */
export type Draws = Float64Array | Float32Array;

export interface Moments {
  readonly mean: number;
  readonly sd: number;
}

/** Both ends are NaN if any value is. */
export function rangeOf(values: Draws): [least: number, most: number] {
  let least = Infinity;
  let most = -Infinity;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value >= least && value <= most) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return [least, most];
}

/** Sums about the first value, so that a constant is its own mean and a large offset costs no digits. */
export function meanOf(values: Draws, start = 0, count = values.length): number {
  const origin = Number.isFinite(values[start]) ? values[start] : 0;
  let sum = 0;
  for (let at = start; at < start + count; at++) sum += values[at] - origin;
  return origin + sum / count;
}

/** A factor that brings a spread near 1, so that its square neither overflows nor underflows. */
export function rescalingOf(spread: number): number {
  return spread > 0 ? 2 ** Math.min(1000, -Math.round(Math.log2(spread))) : 1;
}

/** The sum of the squares of `scale * (value - center)` over a stretch. */
export function squaresAbout(values: Draws, center: number, start = 0, count = values.length, scale = 1): number {
  let sum = 0;
  for (let at = start; at < start + count; at++) {
    const deviation = (values[at] - center) * scale;
    sum += deviation * deviation;
  }
  return sum;
}

export function varianceOf(values: Draws): number {
  return squaresAbout(values, meanOf(values)) / (values.length - 1);
}

export function momentsOf(values: Draws, [least, most] = rangeOf(values)): Moments {
  const mean = meanOf(values);
  const scale = rescalingOf(most - least);
  return { mean, sd: Math.sqrt(squaresAbout(values, mean, 0, values.length, scale) / (values.length - 1)) / scale };
}

/** The mean and sd of the distribution that puts these weights, of any total, on these values. */
export function weightedMomentsOf(values: Draws, weights: Draws): Moments {
  let total = 0;
  let mean = 0;
  let squares = 0;
  for (let at = 0; at < values.length; at++) {
    if (weights[at] === 0) continue;
    total += weights[at];
    const deviation = values[at] - mean;
    mean += deviation * (weights[at] / total);
    squares += weights[at] * deviation * (values[at] - mean);
  }
  return { mean, sd: Math.sqrt(squares / total) };
}

/** Pearson's correlation; NaN if either is constant. */
export function correlationOf(first: Draws, second: Draws): number {
  const [x, y] = [momentsOf(first), momentsOf(second)];
  let sum = 0;
  for (let at = 0; at < first.length; at++) sum += ((first[at] - x.mean) / x.sd) * ((second[at] - y.mean) / y.sd);
  return Math.max(-1, Math.min(1, sum / (first.length - 1)));
}
