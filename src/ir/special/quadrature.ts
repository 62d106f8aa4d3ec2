/** Integrals of smooth positive functions, in logs, by a fixed Gauss-Legendre rule. They are sums, and so have gradients. */

import { log } from '../elementary.ts';
import { dataTable } from '../memory.ts';
import type { Value } from '../value.ts';
import { logSumExpOver } from './logarithms.ts';

/** A range may end where the log of the integrand has fallen by this much, since the rest is lost to rounding in f64. */
export const NEGLIGIBLE_FALL = 37;

/** These integrate an exponential or a normal curve to rounding, over a range in which its log falls twice that far. */
const NODES = 32;

/** The nodes on [0, 1] and their weights, by Newton's method on the Legendre polynomial. */
function gaussLegendre(count: number): [node: number, weight: number][] {
  return Array.from({ length: count }, (_, k) => {
    let [x, slope] = [Math.cos((Math.PI * (k + 0.75)) / (count + 0.5)), 0];
    for (let step = 0; step < 6; step++) {
      let [before, value] = [1, x];
      for (let n = 2; n <= count; n++) [before, value] = [value, ((2 * n - 1) * x * value - (n - 1) * before) / n];
      slope = (count * (x * value - before)) / (x * x - 1);
      x -= value / slope;
    }
    return [(1 - x) / 2, 1 / ((1 - x * x) * slope ** 2)];
  });
}

function logWeightedSum(rule: number[][], logHeight: (node: Value) => Value): Value {
  const nodes = dataTable(Float64Array.from(rule, ([node]) => node));
  const logWeights = dataTable(Float64Array.from(rule, ([, weight]) => Math.log(weight)));
  return logSumExpOver(0, rule.length, (k) => logHeight(nodes.at(k)).add(logWeights.at(k)));
}

/** The log of the mean of a function from 0 to `length`. */
export function logMean(length: Value, logHeight: (x: Value) => Value, nodes = NODES): Value {
  return logWeightedSum(gaussLegendre(nodes), (share) => logHeight(share.mul(length)));
}

/** From 0 to `length`. */
export function logIntegral(length: Value, logHeight: (x: Value) => Value): Value {
  return logMean(length, logHeight).add(log(length));
}

/** Half of the nodes lie within this many scales of the start. */
const MEDIAN_NODE = 4;

/** From 0 to infinity, to about eight digits, for a function that falls by a factor of e in roughly `scale`. */
export function logIntegralToInfinity(scale: Value, logHeight: (x: Value) => Value): Value {
  const rule = gaussLegendre(NODES).map(([p, weight]) => [
    (MEDIAN_NODE * p) / (1 - p),
    (MEDIAN_NODE * weight) / (1 - p) ** 2,
  ]);
  return logWeightedSum(rule, (scales) => logHeight(scales.mul(scale))).add(log(scale));
}
