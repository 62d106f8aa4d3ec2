/** Vectors of standard normal draws. */

import { forRange, localArray, type Store } from '../../ir/index.ts';
import { normalFrom, type Random } from '../../ir/random/index.ts';

/** The words are drawn first, so that the code holds one copy of the normal's quantile function. */
export function normalVector(random: Random, length: number): Store {
  const [words, draws] = [localArray(length, 'u32'), localArray(length)];
  random.forEach(length, (position) => words.set(position, random.bits()));
  forRange(0, length, (position) => draws.set(position, normalFrom(words.get(position))));
  return draws;
}
