/** The two tails of a distribution at a point, and ways to get both without losing the smaller one. */

import { exp, select, type Value } from '../ir/index.ts';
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
