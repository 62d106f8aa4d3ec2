/** The gamma function and its relatives. Those that densities use take positive arguments only, which is faster. */

import { abs, clamp, exp, floor, inverse, log, max, min, round, select, square, total } from '../elementary.ts';
import { defineFunction, type IrFunction } from '../function.ts';
import type { Target } from '../primitives.ts';
import { real, type Value } from '../value.ts';
import { DIGAMMA, RECIPROCAL_GAMMA, STIRLING, TRIGAMMA } from './coefficients.ts';
import { log1p, log1pExcess, NEAR_ZERO } from './logarithms.ts';
import { fitted, polynomial } from './polynomial.ts';
import { bounded, modestLog, withSignOf } from './range.ts';
import { cosPi, sinPi } from './trigonometry.ts';

export const LOG_SQRT_TWO_PI = 0.5 * Math.log(2 * Math.PI);

/** The asymptotic forms are fitted from here up. */
const LARGE = 3;

/** 1 / Γ(1 + x), for x up to LARGE. */
const reciprocalFactorial = (x: Value, { precision }: Target): Value =>
  fitted(RECIPROCAL_GAMMA, clamp(x, 0, LARGE), precision);

/** What Stirling's formula lacks of lgamma, from LARGE up. */
function stirlingError(x: Value, { precision }: Target): Value {
  const reciprocal = inverse(max(x, LARGE));
  return reciprocal.mul(fitted(STIRLING, reciprocal.mul(reciprocal), precision));
}

/** The one log that lgamma needs: of x where that is large, and of 1 / Γ(x) elsewhere. */
const sharedLog = (x: Value, target: Target): Value =>
  log(select(x.lt(LARGE), x.mul(reciprocalFactorial(x, target)), x));

function expandLgamma(x: Value, target: Target): Value {
  const logarithm = sharedLog(x, target);
  const large = max(x, LARGE);
  const stirling = large.sub(0.5).mul(logarithm).sub(large).add(stirlingError(x, target).add(LOG_SQRT_TWO_PI));
  return select(x.lt(LARGE), logarithm.neg(), stirling);
}

/** HUGE at zero and below. */
export const lgamma: IrFunction = defineFunction({
  name: 'lgamma',
  body: ([x], target) => expandLgamma(bounded(x, target), target),
  partials: ([x]) => [digamma(x)],
  simplify: ([x]) => (x.constant === 1 || x.constant === 2 ? real(0) : undefined),
});

/** A polygamma function from its asymptotic form at x + LARGE, and the steps of its recurrence back to x. */
function polygamma(
  x: Value,
  asymptotic: (shifted: Value, reciprocal: Value) => Value,
  step: (at: Value) => Value,
): Value {
  const positive = max(x, 0);
  const steps = Array.from({ length: LARGE }, (_, shift) => step(positive.add(shift)));
  return asymptotic(positive.add(LARGE), inverse(positive.add(LARGE))).add(total(steps));
}

export const digamma: IrFunction = defineFunction({
  name: 'digamma',
  body: ([x], { precision }) =>
    polygamma(
      x,
      (shifted, r) => log(shifted).sub(r.mul(r.mul(fitted(DIGAMMA, r.mul(r), precision)).add(0.5))),
      (at) => inverse(at).neg(),
    ),
  partials: ([x]) => [trigamma(x)],
});

/** digamma(x + n) - digamma(x), without the cancellation when x is the larger by far. */
export const digammaDifference: IrFunction = defineFunction({
  name: 'digammaDifference',
  body(args, target) {
    const x = max(bounded(args[0], target), 0);
    const n = max(bounded(args[1], target), x.neg());
    const end = x.add(n);
    const steps = Array.from({ length: LARGE }, (_, shift) => n.div(end.add(shift)).div(x.add(shift)));
    const [r, s] = [x, end].map((each) => inverse(each.add(LARGE)));
    const rest = (t: Value): Value => t.mul(t).mul(fitted(DIGAMMA, t.mul(t), target.precision));
    return total([...steps, log1p(n.mul(r)), n.mul(s).mul(r).mul(0.5), rest(r).sub(rest(s))]);
  },
  partials: ([x, n]) => [trigamma(x.add(n)).sub(trigamma(x)), trigamma(x.add(n))],
});

export const trigamma: IrFunction = defineFunction({
  name: 'trigamma',
  body: ([x], { precision }) =>
    polygamma(
      x,
      (_, r) => r.mul(r.mul(r.mul(fitted(TRIGAMMA, r.mul(r), precision)).add(0.5)).add(1)),
      (at) => square(inverse(at)),
    ),
  // The asymptotic series, good to five digits at LARGE.
  partials: ([x]) => [
    polygamma(
      x,
      (_, r) => polynomial(r, [0, 0, -1, -1, -1 / 2, 0, 1 / 6, 0, -1 / 6, 0, 3 / 10]),
      (at) => square(inverse(at)).div(at).mul(-2),
    ),
  ],
});

/** The positive one of x and 1 - x, which the reflection formulas relate. */
const reflected = (x: Value): Value => select(x.gt(0), x, real(1).sub(x));

/** log |Γ(x)| on the whole line. */
export const lgammaAnywhere: IrFunction = defineFunction({
  name: 'lgammaAnywhere',
  body([x]) {
    const positive = lgamma(reflected(x));
    return select(
      x.gt(0),
      positive,
      real(Math.log(Math.PI))
        .sub(log(abs(sinPi(x))))
        .sub(positive),
    );
  },
  partials: ([x]) => [digammaAnywhere(x)],
});

export const digammaAnywhere: IrFunction = defineFunction({
  name: 'digammaAnywhere',
  body: ([x]) => digamma(reflected(x)).sub(select(x.gt(0), 0, cosPi(x).div(sinPi(x)).mul(Math.PI))),
  partials: ([x]) => [trigammaAnywhere(x)],
});

export function trigammaAnywhere(x: Value): Value {
  const positive = trigamma(reflected(x));
  return select(x.gt(0), positive, square(real(Math.PI).div(sinPi(x))).sub(positive));
}

export const tgamma: IrFunction = defineFunction({
  name: 'tgamma',
  body([x]) {
    const magnitude = exp(lgammaAnywhere(x));
    return select(x.gt(0), select(floor(x).eq(x), round(magnitude), magnitude), withSignOf(sinPi(x), magnitude));
  },
  partials: ([x], gamma) => [gamma.mul(digammaAnywhere(x))],
});

/** lgamma(x + n) - lgamma(x) for n ≥ 0, without the cancellation when x is the larger by far. */
export const logRising: IrFunction = defineFunction({
  name: 'logRising',
  body(args, target) {
    const [x, n] = args.map((each) => bounded(each, target));
    const [large, end] = [max(x, LARGE), x.add(n)];
    const count = max(n, 0);
    const stirling = total([
      large.sub(0.5).mul(log1p(count.mul(inverse(large)))),
      count.mul(max(sharedLog(end, target), 0).sub(1)),
      stirlingError(end, target).sub(stirlingError(x, target)),
    ]);
    return select(x.lt(LARGE), expandLgamma(end, target).add(sharedLog(x, target)), stirling);
  },
  partials: ([x, n]) => [digammaDifference(x, n), digamma(x.add(n))],
  simplify: ([, n]) => (n.constant === 0 ? n : undefined),
});

export const lbeta: IrFunction = defineFunction({
  name: 'lbeta',
  body(args, target) {
    const [small, large] = [min, max].map((pick) => max(bounded(pick(args[0], args[1]), target), 0));
    const sum = large.add(small);
    const stirling = total([
      small.sub(0.5).mul(modestLog(small.div(sum), target)),
      large.mul(log1p(small.div(large))).neg(),
      modestLog(large, target).mul(-0.5).add(LOG_SQRT_TWO_PI),
      stirlingError(small, target).add(stirlingError(large, target)).sub(stirlingError(sum, target)),
    ]);
    return select(small.lt(LARGE), lgamma(small).sub(logRising(large, small)), stirling);
  },
  partials: ([a, b]) => [digammaDifference(a, b).neg(), digammaDifference(b, a).neg()],
});

/** The log of the binomial coefficient, for real arguments too. */
export const lchoose: IrFunction = defineFunction({
  name: 'lchoose',
  body(args, target) {
    const [n, k] = args.map((each) => bounded(each, target));
    const [chosen, others] = [k.add(1), n.sub(k).add(1)];
    return select(k.eq(0).or(k.eq(n)), 0, lbeta(chosen, others).add(log1p(n)).neg());
  },
  partials([n, k]) {
    const others = n.sub(k).add(1);
    return [digammaDifference(others, k), digamma(others).sub(digamma(k.add(1)))];
  },
});

const poissonSaddlePoint: IrFunction = defineFunction({
  name: 'logPoissonMass',
  body(args, target) {
    const [count, mean, gap] = args.map((each) => bounded(each, target));
    const [logCount, relativeGap] = [modestLog(count, target), gap.div(count)];
    const far = count.mul(modestLog(mean.div(max(count, 1)), target).sub(min(logCount, 0))).sub(gap);
    const belowPeak = select(abs(relativeGap).lt(NEAR_ZERO), count.mul(log1pExcess(relativeGap, target)), far);
    const smallPeak = log(reciprocalFactorial(count, target)).add(count.mul(logCount.sub(1)));
    const largePeak = logCount.mul(-0.5).sub(stirlingError(count, target).add(LOG_SQRT_TWO_PI));
    return belowPeak.add(select(count.lt(LARGE), smallPeak, largePeak));
  },
  partials: ([count, mean]) => [log(mean).sub(digamma(count.add(1))), count.div(mean).sub(1), real(0)],
});

/**
 * count log(mean) - mean - lgamma(count + 1), with no large terms to cancel (Loader 2000). `gap` is mean - count, for a
 * caller who knows it better than their difference.
 */
export function logPoissonMass(count: Value, mean: Value, gap: Value = max(mean, 0).sub(max(count, 0))): Value {
  return poissonSaddlePoint(count, mean, gap);
}
