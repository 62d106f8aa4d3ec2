/** Ways to choose indices in proportion to their weights. */

import { AliasTable } from './alias-table.ts';
import { totalWeight } from './weights.ts';

type Resampler = (weights: ArrayLike<number>, count: number, uniform: () => number) => Uint32Array;

/** Takes one point in each of `count` equal strata of the cumulative weight. The indices come in rising order. */
function sweep(weights: ArrayLike<number>, count: number, offset: () => number): Uint32Array {
  const total = totalWeight(weights);
  // Rounding may carry a point to the very end, which must not reach trailing zeros.
  let last = weights.length - 1;
  while (weights[last] === 0) last--;
  const indices = new Uint32Array(count);
  let index = 0;
  let cumulative = weights[0];
  for (let stratum = 0; stratum < count; stratum++) {
    const point = ((stratum + offset()) / count) * total;
    while (cumulative <= point && index < last) cumulative += weights[++index];
    indices[stratum] = index;
  }
  return indices;
}

export const RESAMPLERS = {
  multinomial: (weights, count, uniform) => new AliasTable(weights).sample(count, uniform),
  stratified: sweep,
  systematic: (weights, count, uniform) => {
    const offset = uniform();
    return sweep(weights, count, () => offset);
  },
} as const satisfies Record<string, Resampler>;

export type Resampling = keyof typeof RESAMPLERS;
