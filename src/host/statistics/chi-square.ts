/** The upper tail of the chi-square distribution. */

const TOLERANCE = 1e-16;

/** log Γ(degrees / 2), by the recurrence from Γ(1) = 1 or Γ(1/2) = √π. */
function logGammaOfHalf(degrees: number): number {
  let sum = degrees % 2 === 0 ? 0 : Math.log(Math.PI) / 2;
  for (let factor = degrees / 2 - 1; factor > 0; factor--) sum += Math.log(factor);
  return sum;
}

/** The chance that a chi-square variable with a whole number of degrees of freedom exceeds `statistic`. */
export function chiSquareTail(statistic: number, degrees: number): number {
  if (statistic <= 0) return 1;
  if (statistic === Infinity) return 0;
  const [shape, x] = [degrees / 2, statistic / 2];
  const front = Math.exp(shape * Math.log(x) - x - logGammaOfHalf(degrees));
  if (x < shape + 1) {
    let sum = 0;
    for (let term = 1 / shape, order = 1; term > sum * TOLERANCE; term *= x / (shape + order++)) sum += term;
    return 1 - front * sum;
  }
  // Legendre's continued fraction, from the bottom up. It converges slowest at x = shape + 1, within this depth.
  let fraction = 0;
  for (let depth = 100 + Math.ceil(10 * Math.sqrt(shape)); depth > 0; depth--) {
    fraction = (depth * (shape - depth)) / (x + 2 * depth + 1 - shape + fraction);
  }
  return front / (x + 1 - shape + fraction);
}
