/** Any univariate distribution, cut to an interval whose ends are included. */

import {
  abs,
  clamp,
  floor,
  logOfPositive,
  max,
  min,
  real,
  repeatUntil,
  same,
  select,
  toI32,
  toReal,
  type Value,
  variable,
  when,
} from '../ir/index.ts';
import type { Random } from '../ir/random/index.ts';
import { asinh, log1m, logDiffExp, logSumExp, sinh } from '../ir/special/index.ts';
import type { Bounds, Univariate } from './distribution.ts';
import { drawPlainlyOr } from './draws/rejection.ts';
import { fromEitherTail, type Tails } from './tails.ts';

type Args = readonly Value[];

/** The bounds as reals, without those that are known to cut nothing. */
function effectiveBounds(distribution: Univariate, args: Args, lower?: Value, upper?: Value): Bounds {
  const support = distribution.support(args);
  const cutting = (bound: Value | undefined, end: Value | undefined, outward: number): Value | undefined => {
    if (!bound || (end && same(bound, end))) return undefined;
    const limit = end?.constant ?? outward * Infinity;
    if (bound.constant !== undefined && outward * bound.constant >= outward * limit) return undefined;
    const whole = distribution.discrete && bound.type === 'real';
    return whole ? floor(bound.mul(outward)).mul(outward) : toReal(bound);
  };
  return { lower: cutting(lower, support.lower, -1), upper: cutting(upper, support.upper, 1) };
}

/** The log probabilities below, within and above the bounds. */
function partition(
  distribution: Univariate,
  args: Args,
  { lower, upper }: Bounds,
): { below?: Value; within: Value; above?: Value } {
  const [start, end] = [distribution.discrete ? lower?.sub(1) : lower, upper].map(
    (y) => y && { logCdf: distribution.logCdf(y, args), logCcdf: distribution.logCcdf(y, args) },
  );
  const outside = { below: start?.logCdf, above: end?.logCcdf };
  if (!start || !end) return { ...outside, within: start?.logCcdf ?? end?.logCdf ?? real(0) };
  // Subtracting the smaller tails loses least.
  const isLow = end.logCdf.lt(start.logCcdf);
  const within = logDiffExp(select(isLow, end.logCdf, start.logCcdf), select(isLow, start.logCdf, end.logCcdf));
  return { ...outside, within };
}

/** Whether the bounds keep exactly one half of a symmetric distribution. */
function isHalf(distribution: Univariate, args: Args, { lower, upper }: Bounds): boolean {
  const [only, centre] = [lower && upper ? undefined : (lower ?? upper), distribution.centre?.(args)];
  return only !== undefined && centre !== undefined && same(only, centre);
}

/** The log of P(lower ≤ Y ≤ upper). */
export function logMassBetween(distribution: Univariate, args: Args, lower?: Value, upper?: Value): Value {
  const bounds = effectiveBounds(distribution, args, lower, upper);
  return isHalf(distribution, args, bounds) ? real(-Math.LN2) : partition(distribution, args, bounds).within;
}

/** The tails of a draw from within the bounds. */
export function tailsAtRandom(distribution: Univariate, random: Random, args: Args, bounds: Bounds): Tails {
  const { below, within, above } = partition(distribution, args, bounds);
  const share = random.uniform();
  const plus = (outside: Value | undefined, part: Value): Value => (outside ? logSumExp(outside, part) : part);
  return fromEitherTail({
    logCdf: plus(below, within.add(logOfPositive(share))),
    logCcdf: plus(above, within.add(log1m(share))),
  });
}

/** Halving asinh(y) this often narrows the whole line to a few percent of y, or of 1. */
const GEOMETRIC_STEPS = 16;
/** Enough to go on from there to the last bit of an f64 as small as 1e-15. */
const MAX_STEPS = 120;
const LARGEST_COUNT = 2e9;

/** The least y whose cdf reaches that of a random draw, by bisection. */
function drawByInversion(distribution: Univariate, random: Random, args: Args, bounds: Bounds): Value {
  const { discrete } = distribution;
  const wanted = tailsAtRandom(distribution, random, args, bounds);
  const support = distribution.support(args);
  const [first, last] = [
    bounds.lower ?? support.lower ?? real(-Infinity),
    bounds.upper ?? support.upper ?? real(Infinity),
  ].map(toReal);
  const [low, high] = (
    discrete ? [max(first, support.lower ?? 0).sub(1), min(last, LARGEST_COUNT)] : [first, last]
  ).map(variable);
  repeatUntil(MAX_STEPS, (step) => {
    const [from, to] = [low.get(), high.get()];
    const whole = (y: Value): Value => (discrete ? floor(y) : y);
    const splits = (y: Value): Value => y.gt(from).and(y.lt(to));
    const geometric = whole(sinh(asinh(from).add(asinh(to)).mul(0.5)));
    const middle = select(step.lt(GEOMETRIC_STEPS).and(splits(geometric)), geometric, whole(from.add(to).mul(0.5)));
    const reached = variable(splits(middle));
    when(
      wanted.logCdf.lt(wanted.logCcdf),
      () => reached.set(distribution.logCdf(middle, args).ge(wanted.logCdf)),
      () => reached.set(distribution.logCcdf(middle, args).le(wanted.logCcdf)),
    );
    high.set(select(splits(middle).and(reached.get()), middle, to));
    low.set(select(reached.get(), from, middle));
    return splits(middle).not();
  });
  return discrete ? toI32(high.get()) : high.get();
}

/** Plain draws are so much cheaper than an inversion that several are worth trying first. */
const PLAIN_ATTEMPTS = 16;

/** An exact draw from between the bounds, however little mass lies there. The caller checks that there is some. */
export function drawBetween(distribution: Univariate, random: Random, args: Args, from?: Value, to?: Value): Value {
  const bounds = effectiveBounds(distribution, args, from, to);
  const { lower, upper } = bounds;
  const bound = lower ?? upper;
  if (!bound) return distribution.draw(random, args);
  if (isHalf(distribution, args, bounds))
    return bound.add(abs(distribution.draw(random, args).sub(bound)).mul(lower ? 1 : -1));
  const draw = distribution.drawTruncated?.(random, args, bounds);
  // Rounding can carry a draw just past a bound.
  if (draw) return clamp(draw, lower ?? -Infinity, upper ?? Infinity);
  return drawPlainlyOr(
    () => distribution.draw(random, args),
    bounds,
    () => drawByInversion(distribution, random, args, bounds),
    PLAIN_ATTEMPTS,
  );
}
