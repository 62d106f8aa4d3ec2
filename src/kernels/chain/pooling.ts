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

/** For each group, the elements of a per-lane state summed over its lanes. */
export function groupSums(words: NumberArray, { groups, chainsPerGroup }: ChainShape): Float64Array[] {
  const lanes = groups * chainsPerGroup;
  const sums = Array.from({ length: groups }, () => new Float64Array(words.length / lanes));
  for (let at = 0; at < words.length; at++) {
    sums[Math.floor((at % lanes) / chainsPerGroup)][Math.floor(at / lanes)] += words[at];
  }
  return sums;
}
