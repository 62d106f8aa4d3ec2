/** Vectors of standard normal draws. */

import { type Elements, forRange, localArray } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';

const WORDS_PER_CALL = 4;
const MOST_WRITTEN_OUT = 12;

export function normalVector(random: Random, length: number): Elements {
  const draws = localArray(length);
  // A loop takes four draws a trip, so that no word of the generator goes unused.
  const trips = length > MOST_WRITTEN_OUT ? Math.floor(length / WORDS_PER_CALL) : 0;
  if (trips > 0) {
    forRange(0, trips, (trip) => {
      for (let word = 0; word < WORDS_PER_CALL; word++) draws.set(trip.mul(WORDS_PER_CALL).add(word), random.normal());
    });
  }
  for (let position = trips * WORDS_PER_CALL; position < length; position++) draws.set(position, random.normal());
  return draws.snapshot();
}
