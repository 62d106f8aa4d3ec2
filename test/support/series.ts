/** Seeded normal numbers and chains, whose true diagnostics are known. */

import seedrandom from 'seedrandom';

/** By Box and Muller's method. */
export const normalFrom = (uniform: () => number) =>
  Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());

/** Stationary chains of unit variance, whose autocorrelation at lag t is phi^t. */
export function autoregressive(chains: number, length: number, phi: number, seed = 'chains') {
  const uniform = seedrandom(seed);
  const normal = () => normalFrom(uniform);
  const draws = new Float64Array(chains * length);
  for (let at = 0; at < draws.length; at++) {
    draws[at] = at % length === 0 ? normal() : phi * draws[at - 1] + Math.sqrt(1 - phi * phi) * normal();
  }
  return draws;
}
