/**
 * The time at which a Wiener diffusion first reaches its upper boundary, by the boundaries' separation, the time before
 * it starts, its relative starting point and its drift. The last three may vary between trials (Ratcliff 1978). The
 * density integrates to the chance of that boundary, so it has no draws, and its tails do not add up to one.
 */

import {
  abs,
  bool,
  exp,
  i32,
  inverse,
  log,
  max,
  min,
  real,
  select,
  sqrt,
  square,
  sumOver,
  toReal,
  total,
  type Value,
} from '../../ir/index.ts';
import { LOG_SQRT_TWO_PI, log1mExp, log1p, logDiffExp, logPhi, logSumExp, sinPi } from '../../ir/special/index.ts';
import { logIntegralToInfinity, logMean, NEGLIGIBLE_FALL } from '../../ir/special/quadrature.ts';
import { defineUnivariate } from '../define.ts';
import type { Univariate } from '../distribution.ts';
import { aboveZero } from '../draws/gamma.ts';

/** Mirrored, as in the papers: the boundary is at 0, the other at `a`, and the start at `a` times `w`. */
interface Diffusion {
  readonly a: Value;
  readonly w: Value;
  /** The mean and the standard deviation of the drift. */
  readonly v: Value;
  readonly sv: Value;
}

/** In units of a². On its own side of this time, each series below reaches rounding in f64. */
const SWITCH = 0.5;

/** Without drift and between unit boundaries, by the two series of Navarro and Fuss (2009). */
function logStandardDensity(time: Value, w: Value): Value {
  const [early, late] = [aboveZero(min(time, SWITCH)), max(time, SWITCH)];
  const images = [-3, -2, -1, 0, 1, 2].map((k) =>
    w.add(2 * k).mul(
      exp(
        w
          .add(k)
          .mul(-2 * k)
          .div(early),
      ),
    ),
  );
  const waves = [1, 2, 3].map((k) =>
    sinPi(w.mul(k))
      .mul(exp(late.mul(((1 - k * k) * Math.PI ** 2) / 2)))
      .mul(k * Math.PI),
  );
  return select(
    time.lt(SWITCH),
    log(total(images))
      .sub(square(w).div(early.mul(2)))
      .sub(log(early).mul(1.5))
      .sub(LOG_SQRT_TWO_PI),
    log(total(waves)).sub(late.mul(Math.PI ** 2 / 2)),
  );
}

function logDensityAt(t: Value, { a, w, v, sv }: Diffusion): Value {
  const [start, spread] = [a.mul(w), square(sv).mul(t)];
  const drift = square(sv.mul(start))
    .sub(v.mul(start.mul(2).add(v.mul(t))))
    .div(spread.add(1))
    .sub(log1p(spread));
  return logStandardDensity(t.div(square(a)), w)
    .sub(log(a).mul(2))
    .add(drift.mul(0.5));
}

/** By this time, in units of a², all but a negligible share of the paths have ended, and so many images suffice. */
const LAST_TIME = 8;
const IMAGES = 26;

/** The alternating series of Blurton, Kesselmeier and Gondan (2017). */
function logCdfAt(time: Value, { a, w, v, sv }: Diffusion): Value {
  const t = aboveZero(min(time, square(a).mul(LAST_TIME)));
  const deviation = sqrt(t.mul(square(sv).mul(t).add(1)));
  const logImage = (j: Value): Value => {
    const distance = a.mul(toReal(j).add(select(j.rem(2).eq(0), w, real(1).sub(w))));
    const [first, second] = [1, -1].map((sign) => {
      const tilt = a.mul(w).add(distance.mul(sign)).neg();
      const shift = tilt.mul(square(sv));
      const reached = v.add(shift).mul(t).mul(sign).sub(distance).div(deviation);
      return tilt.mul(v.add(shift.mul(0.5))).add(logPhi(reached));
    });
    return logSumExp(first, second);
  };
  const leading = logImage(i32(0));
  const others = sumOver(1, IMAGES, (j) => exp(min(logImage(j).sub(leading), 0)).mul(select(j.rem(2).eq(0), 1, -1)));
  return leading.add(log1p(others));
}

/** An integral of the density from about the mean time on, which keeps its digits, and the mass before that. */
function logCcdfAt(time: Value, diffusion: Diffusion): Value {
  const { a, w, v, sv } = diffusion;
  const typical = a.mul(w).div(abs(v).add(real(3).div(a.mul(real(2).sub(w)))));
  const from = max(time, typical);
  const rate = square(real(Math.PI).div(a))
    .add(square(v.div(square(sv).mul(from).add(1))))
    .mul(0.5);
  const later = logIntegralToInfinity(inverse(rate.mul(from).add(1)), (logRatio) => {
    const reached = min(logRatio, NEGLIGIBLE_FALL);
    return logDensityAt(from.mul(exp(reached)), diffusion).add(reached);
  }).add(log(from));
  const earlier = logDiffExp(logCdfAt(typical, diffusion), select(time.gt(0), logCdfAt(time, diffusion), -Infinity));
  return select(time.lt(typical), logSumExp(later, earlier), later);
}

/** For the ranges of the start's time and place. They give about five digits, which is more than Stan asks by default. */
const NODES = { time: 24, place: 8 };

/** Averages `logValue` over those ranges. Before the diffusion starts, it is `logValue` at 0 if `holdsBefore`, or else nil. */
function averaged(logValue: typeof logDensityAt, holdsBefore = false): (y: Value, args: readonly Value[]) => Value {
  return (y, [a, tau, bias, drift, sv = real(0), sw = real(0), st = real(0)]) => {
    const over = (range: Value, nodes: number, logHeight: (offset: Value) => Value): Value =>
      range.constant === 0 ? logHeight(range) : logMean(range, logHeight, nodes);
    const atTime = (t: Value): Value =>
      over(sw, NODES.place, (offset) =>
        logValue(t, { a, w: real(1).sub(bias).add(offset).sub(sw.mul(0.5)), v: drift.neg(), sv }),
      );
    const longest = max(y.sub(tau), 0);
    if (st.constant === 0) return atTime(longest);
    const mean = over(min(st, longest), NODES.time, (delay) => atTime(longest.sub(delay)));
    const logStarted = log(longest.div(max(st, longest)));
    const started = mean.add(logStarted);
    return holdsBefore
      ? select(longest.lt(st), logSumExp(started, atTime(real(0)).add(log1mExp(logStarted))), mean)
      : started;
  };
}

const ARGUMENTS = [
  ['alpha', 'positive'],
  ['tau', 'nonNegative'],
  ['beta', 'proportion'],
  ['delta', 'real'],
  ['var_delta', 'nonNegative'],
  ['var_beta', 'nonNegative'],
  ['var_tau', 'nonNegative'],
] as const;

/** Stan's last argument may be a tolerance, which these fixed rules do not need. */
function form(count: number, variants?: Univariate[]): Univariate {
  const used = count === 6 || count === 8 ? count - 1 : count;
  return defineUnivariate({
    arguments: { ...Object.fromEntries(ARGUMENTS.slice(0, used)), ...(used < count && { tolerance: 'positive' }) },
    consistent: ([, , bias, , , sw]) => (used < 7 ? bool(true) : sw.mul(0.5).lt(min(bias, real(1).sub(bias)))),
    support: ([, tau]) => ({ lower: tau }),
    openBelow: true,
    logDensity: (y, args) => averaged(logDensityAt)(y, args.slice(0, used)),
    tails: (y, args) => ({
      logCdf: averaged(logCdfAt)(y, args.slice(0, used)),
      logCcdf: averaged(logCcdfAt, true)(y, args.slice(0, used)),
    }),
    logTotal: (args) => averaged(logCdfAt)(real(Infinity), args.slice(0, Math.min(used, 6))),
    variants,
  });
}

export const wiener: Univariate = form(
  4,
  [5, 6, 7, 8].map((count) => form(count)),
);
