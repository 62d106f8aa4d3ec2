/** Functions that are found by iteration: Lambert's W, and the inverse of the incomplete beta function. */

import { abs, clamp, exp, inverse, log, max, min, select, sqrt } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import { variable } from '../memory.ts';
import { TINY } from '../primitives.ts';
import { forRange, repeatUntil } from '../trace.ts';
import type { Value } from '../value.ts';
import { lbeta } from './gamma.ts';
import { logBetaI } from './incomplete.ts';
import { invLogit, log1m, log1mInvLogit, log1p, logInvLogit } from './logarithms.ts';
import { polynomial } from './polynomial.ts';
import { bounded } from './range.ts';

/** W about its branch point, in ±√(2 (e x + 1)) (Corless et al. 1996). */
const BRANCH_SERIES = [-1, 1, -1 / 3, 11 / 72, -43 / 540, 769 / 17280];
/** Nearer to the branch point than this, the series is exact to rounding, and an iteration would divide by almost 0. */
const NEAR_BRANCH = { f32: 0.1, f64: 4e-3 };
/** Each squares a relative error that starts below a fifth. */
const LAMBERT_ITERATIONS = 5;

function lambert(name: string, side: 1 | -1, farGuess: (x: Value) => Value): IrFunction {
  return defineFunction({
    name,
    body([given], target) {
      const tiny = TINY[target.precision];
      const x = clamp(bounded(given, target), -1 / Math.E, side > 0 ? Infinity : -tiny);
      const distance = sqrt(
        min(x, 0)
          .mul(2 * Math.E)
          .add(2),
      );
      const series = polynomial(distance.mul(side), BRANCH_SERIES);
      const isDone = distance.lt(NEAR_BRANCH[target.precision]).or(abs(x).lt(tiny));
      const w = variable(select(x.lt(-0.25), series, farGuess(max(x, -0.25))));
      // The iteration of Iacono and Boyd (2017), which needs no exponential and so cannot overflow.
      forRange(0, LAMBERT_ITERATIONS, () => {
        const last = w.get();
        const logRatio = side > 0 ? log(x.div(last)) : log(x.neg()).sub(log(last.neg()));
        w.set(select(isDone, last, last.div(select(isDone, 1, last.add(1))).mul(select(isDone, 0, logRatio).add(1))));
      });
      return w.get();
    },
    partials: ([x], w) => [select(x.eq(0), 1, w.div(w.add(1)).div(x))],
  });
}

/** The w ≥ -1 for which w exp(w) = x, where x ≥ -1/e. */
export const lambertW0: IrFunction = lambert('lambertW0', 1, (x) => log1p(x));
/** The w ≤ -1, where also x < 0. */
export const lambertWm1: IrFunction = lambert('lambertWm1', -1, (x) => log(x.neg()).sub(log(log(x.neg()).neg())));

const MAX_NEWTON_STEPS = 200;

/** The log density of the logit of a beta variate. */
const logDensityOfLogit = (a: Value, b: Value, logit: Value): Value =>
  a
    .mul(logInvLogit(logit))
    .add(b.mul(log1mInvLogit(logit)))
    .sub(lbeta(a, b));

/**
 * The quantile of a beta. Arguments: the shapes, and the probability. The log cdf of the variate's logit is concave,
 * so Newton's method converges on it from anywhere.
 */
export const betaQuantile: IrFunction = defineFunction({
  name: 'betaQuantile',
  body([first, second, probability], { precision }) {
    const isLow = probability.le(0.5);
    const [a, b] = [select(isLow, first, second), select(isLow, second, first)].map((shape) =>
      clamp(shape, 1e-15, 1e15),
    );
    const wanted = select(isLow, log(probability), log1m(probability));
    const farthest = -Math.log(TINY[precision]) - 2;
    const logit = variable(log(a.div(b)));
    repeatUntil(MAX_NEWTON_STEPS, () => {
      const at = logit.get();
      const logTail = logBetaI(a, b, invLogit(at), invLogit(at.neg()));
      const run = exp(min(logTail.sub(logDensityOfLogit(a, b, at)), 20));
      const next = clamp(at.add(clamp(wanted.sub(logTail), -1e9, 1e9).mul(run)), -farthest, farthest);
      logit.set(next);
      // The error is squared by each step, and so is below rounding after one this small.
      const width = min(sqrt(inverse(a).add(inverse(b))), 1);
      return abs(next.sub(at))
        .gt(width.mul(precision === 'f32' ? 2e-4 : 1e-8))
        .not();
    });
    const found = select(abs(logit.get()).lt(farthest), logit.get(), logit.get().mul(2));
    return invLogit(select(isLow, found, found.neg()));
  },
  partials([a, b, probability], x) {
    const logTail = logBetaI(a, b, x);
    const run = exp(
      lbeta(a, b)
        .sub(a.sub(1).mul(log(x)))
        .sub(b.sub(1).mul(log1m(x))),
    );
    const inShapes = logTail.node.kind === 'call' ? logTail.node.definition.partials(logTail.args, logTail) : [];
    return [...[0, 1].map((at) => inShapes[at]?.mul(probability).mul(run).neg()), run];
  },
});
