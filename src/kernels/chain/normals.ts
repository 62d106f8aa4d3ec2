/** Vectors of standard normal draws. */

import { forRange, localArray, type Store } from '../../ir/index.ts';
import { normalFrom, type Random, WORDS_PER_CALL } from '../../ir/random/index.ts';

/** The words are drawn first, so that the code holds one copy of the normal's quantile function. */
export function normalVector(random: Random, length: number): Store {
  // A long vector takes whole calls of the generator, since what was left over would need another copy of that.
  const count = length > 2 * WORDS_PER_CALL ? WORDS_PER_CALL * Math.ceil(length / WORDS_PER_CALL) : length;
  const [words, draws] = [localArray(count, 'u32'), localArray(length)];
  random.forEach(count, (position) => words.set(position, random.bits()));
  forRange(0, length, (position) => draws.set(position, normalFrom(words.get(position))));
  return draws;
}
