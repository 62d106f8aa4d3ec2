/** Combines what the chains of a group have each learned. */

import type { NumberArray } from '../../ir/index.ts';
import type { ChainShape } from './layout.ts';

/** Replaces each element of a per-lane state by its median over the lane's group, which a stuck chain cannot spoil. */
export function pooledMedians(words: NumberArray, { chainsPerGroup }: ChainShape): Float64Array {
  const pooled = Float64Array.from(words);
  for (let start = 0; start < pooled.length; start += chainsPerGroup) {
    const group = pooled.subarray(start, start + chainsPerGroup).sort();
    group.fill((group[(chainsPerGroup - 1) >> 1] + group[chainsPerGroup >> 1]) / 2);
  }
  return pooled;
}
