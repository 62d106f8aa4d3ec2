/** Logs and exponentials that stay accurate near 0 and 1, and the logistic family. */

import { abs, clamp, exp, inverse, log, logOfPositive, max, min, select, square } from '../elementary.ts';
import { defineFunction, type IrFunction, isCall } from '../function.ts';
import { HUGE, type Target } from '../primitives.ts';
import { belowOne } from '../random/variates.ts';
import { maxOver, sumOver } from '../reduce.ts';
import { type Operand, real, type Value } from '../value.ts';
import { LOG1P_NEAR_ZERO, LOG1P_TO_ONE } from './coefficients.ts';
import { factorial, fitted, series } from './polynomial.ts';
import { bounded } from './range.ts';

/** The reach of `log1pExcess`. */
export const NEAR_ZERO = 0.25;

/** log1p(x) - x, for x within ±NEAR_ZERO. */
export function log1pExcess(x: Value, { precision }: Target): Value {
  // This only keeps the unused results finite. It is wide enough to cost nothing for a probability.
  const near = clamp(x, -1, 1);
  return near.mul(near).mul(fitted(LOG1P_NEAR_ZERO, near, precision));
}

function expandLog1p(x: Value, target: Target, logarithm: IrFunction = log): Value {
  const sum = x.add(1);
  // A GPU's log is only absolutely accurate near 1, and its compiler may cancel the rounding error found below.
  if (target.finiteOnly) return select(abs(x).lt(NEAR_ZERO), x.add(log1pExcess(x, target)), logarithm(sum));
  // What the sum lost, times 2 - sum, which is close to 1 / sum wherever the loss matters.
  return logarithm(sum).add(x.sub(sum.sub(1)).mul(max(real(2).sub(sum), 0)));
}

export const log1p: IrFunction = defineFunction({
  name: 'log1p',
  body([x], target) {
    // Where a square has saturated, a modest log would give the tails of a t distribution a spurious mode at zero scale.
    const maySaturate = target.finiteOnly && isCall(x, square);
    return maySaturate
      ? select(x.lt(HUGE[target.precision] / 2), expandLog1p(x, target), Infinity)
      : expandLog1p(x, target);
  },
  partials: ([x]) => [inverse(x.add(1))],
  fold: (x) => (x > -1 ? Math.log1p(x) : -Infinity),
  simplify: ([x]) => (isCall(x, exp) ? log1pExp(x.args[0]) : undefined),
});

export const log1m: IrFunction = defineFunction({
  name: 'log1m',
  body: ([x], target) => expandLog1p(x.neg(), target),
  partials: ([x]) => [inverse(x.sub(1))],
  fold: (x) => (x < 1 ? Math.log1p(-x) : -Infinity),
  simplify([x]) {
    if (isCall(x, exp)) return log1mExp(x.args[0]);
    return x.node.kind === 'call' ? x.node.definition.logOfComplement?.(x.args) : undefined;
  },
});

/** Taylor terms that reach full precision within ±½. */
const EXPM1_TERMS = { f32: 8, f64: 15 };

export const expm1: IrFunction = defineFunction({
  name: 'expm1',
  body([x], { precision }) {
    const near = clamp(x, -0.5, 0.5);
    const taylor = near.mul(series(near, EXPM1_TERMS[precision], (power) => 1 / factorial(power + 1)));
    return select(abs(x).lt(0.5), taylor, exp(x).sub(1));
  },
  partials: ([x]) => [exp(x)],
  fold: (x) => Math.expm1(x),
});

/** The functions of x and of -x share it. */
export const decay = (x: Value): Value => exp(abs(x).neg());

export const log1pExp: IrFunction = defineFunction({
  name: 'log1pExp',
  body([x], target) {
    const small = decay(x);
    // In f32 the polynomial is shorter than a log.
    const excess =
      target.precision === 'f32'
        ? small.mul(fitted(LOG1P_TO_ONE, small, 'f32'))
        : expandLog1p(small, target, logOfPositive);
    return max(x, 0).add(excess);
  },
  partials: ([x]) => [invLogit(x)],
});

/** Written so that it is exactly zero at minus infinity: 1 / expm1(-x) would stop at 1 / HUGE. */
const slopeOfLog1mExp = (x: Value): Value => exp(x).div(expm1(x));

/** log(1 - exp(x)); -HUGE from zero up. */
export const log1mExp: IrFunction = defineFunction({
  name: 'log1mExp',
  body: ([x], target) => select(x.gt(-Math.LN2), log(expm1(x).neg()), expandLog1p(exp(min(x, 0)).neg(), target)),
  partials: ([x]) => [slopeOfLog1mExp(x)],
});

export const logInvLogit = (x: Value): Value => log1pExp(x.neg()).neg();
export const log1mInvLogit = (x: Value): Value => log1pExp(x).neg();

export const invLogit: IrFunction = defineFunction({
  name: 'invLogit',
  body: ([x]) => select(x.lt(0), decay(x), 1).mul(inverse(decay(x).add(1))),
  partials: ([x], probability) => [probability.mul(invLogit(x.neg()))],
  fold: (x) => 1 / (1 + Math.exp(-x)),
  logarithm: ([x]) => logInvLogit(x),
  logOfComplement: ([x]) => log1mInvLogit(x),
});

/** For a parameter between bounds. In f32 one draw in ten million would round to 1, where a logit is infinite. */
export const invLogitBelowOne: IrFunction = defineFunction({
  ...invLogit.definition,
  name: 'invLogitBelowOne',
  body: ([x]) => min(invLogit(x), belowOne()),
});

export const logit: IrFunction = defineFunction({
  name: 'logit',
  body: ([p]) => log(p).sub(log1m(p)),
  partials: ([p]) => [inverse(p.mul(real(1).sub(p)))],
  simplify: ([p]) => (isCall(p, invLogit) || isCall(p, invLogitBelowOne) ? p.args[0] : undefined),
});

export const logSumExp: IrFunction = defineFunction({
  name: 'logSumExp',
  body: ([a, b], target) => max(a, b).add(log1pExp(abs(bounded(a, target).sub(bounded(b, target))).neg())),
  partials: ([a, b]) => [invLogit(a.sub(b)), invLogit(a.sub(b).neg())],
});

/** log(exp(a) - exp(b)); about -HUGE unless a is the larger. */
export const logDiffExp: IrFunction = defineFunction({
  name: 'logDiffExp',
  body: ([a, b], target) => bounded(a, target).add(log1mExp(bounded(b, target).sub(bounded(a, target)))),
  partials: ([a, b]) => [inverse(expm1(b.sub(a))).neg(), slopeOfLog1mExp(b.sub(a))],
});

/** The log of a sum of exponentials, from `from` up to, but not including, `to`. */
export function logSumExpOver(from: Operand, to: Operand, term: (index: Value) => Value): Value {
  const largest = maxOver(from, to, term);
  return largest.add(log(sumOver(from, to, (index) => exp(term(index).sub(largest)))));
}
