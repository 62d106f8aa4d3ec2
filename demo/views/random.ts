/** Random numbers for the starting points that a view scatters. */

import alea from 'seedrandom/lib/alea.js';

export function uniformFor(seed: number): () => number {
  const generator = alea(String(seed));
  return () => (generator.int32() >>> 0) / 2 ** 32;
}
