/** Vectors of standard normal draws. */

import { type Elements, localArray } from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';

export function normalVector(random: Random, length: number): Elements {
  const draws = localArray(length);
  random.forEach(length, (position) => draws.set(position, random.normal()));
  return draws.snapshot();
}
