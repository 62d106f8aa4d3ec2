/** The two tails of a distribution at a point, and ways to get both without losing the smaller one. */

import { Binding, byPrecision, exp, log, max, select, type Value } from '../ir/index.ts';
import { log1mExp } from '../ir/special/index.ts';

/** The logs of P(Y ≤ y) and P(Y > y). */
export interface Tails {
  readonly logCdf: Value;
  readonly logCcdf: Value;
}

export const fromUpperTail = (logCcdf: Value): Tails => ({ logCdf: log1mExp(logCcdf), logCcdf });

/** Below the exponential of this, a cumulative hazard is its own cdf in either precision. */
const NEGLIGIBLE_LOG_HAZARD = -37;

/** From the log of the cumulative hazard, which gives the lower tail where the hazard itself underflows. */
export function fromLogHazard(logHazard: Value): Tails {
  const { logCdf, logCcdf } = fromUpperTail(exp(logHazard).neg());
  return { logCdf: select(logHazard.lt(NEGLIGIBLE_LOG_HAZARD), logHazard, logCdf), logCcdf };
}

/** The tails of a variate that falls as this one rises. */
export const swapped = ({ logCdf, logCcdf }: Tails): Tails => ({ logCdf: logCcdf, logCcdf: logCdf });

/** Both tails, from the smaller one. */
export function fromSmallerTail(isLower: Value, logTail: Value): Tails {
  return { logCdf: select(isLower, logTail, log1mExp(logTail)), logCcdf: select(isLower, log1mExp(logTail), logTail) };
}

/** For two tails of which only the smaller can be trusted to its last digits. */
export function fromEitherTail({ logCdf, logCcdf }: Tails): Tails {
  const isLower = logCdf.lt(logCcdf);
  return fromSmallerTail(isLower, select(isLower, logCdf, logCcdf));
}

/** About the square root of rounding, where a tail that is a complement and one that is scaled err alike. */
const SMALL_SHAPE = { f32: 5e-4, f64: 1e-7 };

/**
 * For a family whose upper tail vanishes with its shape, and is then lost to rounding as the complement of the lower.
 * The log cdf is proportional to a small shape, so it is scaled down from a larger one.
 */
export function atAnyShape(shape: Value, tailsAt: (shape: Value) => Tails): Tails {
  // What depends on data alone would no longer be computed in advance.
  if (shape.binding !== Binding.run) return tailsAt(shape);
  const least = byPrecision(SMALL_SHAPE.f32, SMALL_SHAPE.f64);
  const { logCdf, logCcdf } = tailsAt(max(shape, least));
  const logHazard = select(logCcdf.lt(NEGLIGIBLE_LOG_HAZARD), logCcdf, log(logCdf.neg()));
  const scaled = swapped(fromLogHazard(logHazard.add(log(shape)).sub(log(least))));
  const isSmall = shape.lt(least);
  return { logCdf: select(isSmall, scaled.logCdf, logCdf), logCcdf: select(isSmall, scaled.logCcdf, logCcdf) };
}
