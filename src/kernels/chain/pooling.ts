/** Combines what the chains of a group have each learned, and hands the result back to them. */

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

/** For each group, the median of each element of a per-lane state. */
export function groupMedians(words: NumberArray, shape: ChainShape): Float64Array[] {
  const { groups, chainsPerGroup } = shape;
  const [lanes, pooled] = [groups * chainsPerGroup, pooledMedians(words, shape)];
  return Array.from({ length: groups }, (_, group) =>
    new Float64Array(words.length / lanes).map((_, at) => pooled[at * lanes + group * chainsPerGroup]),
  );
}

/** The words of a per-lane array of this length in which every lane has the values of its group. */
export function spreadOverGroups(
  length: number,
  { groups, chainsPerGroup }: ChainShape,
  valuesFor: (group: number) => ArrayLike<number>,
): Float64Array {
  const lanes = groups * chainsPerGroup;
  const words = new Float64Array(length * lanes);
  for (let group = 0; group < groups; group++) {
    const values = valuesFor(group);
    for (let at = 0, start = group * chainsPerGroup; at < length; at++, start += lanes) {
      words.fill(values[at], start, start + chainsPerGroup);
    }
  }
  return words;
}
