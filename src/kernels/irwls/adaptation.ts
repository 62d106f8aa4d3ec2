/**
 * Brings IRWLS to the mode. Far from it the way back is so unlikely that nothing is accepted. So early in the warm-up
 * any rise in the density is taken, and a far chain climbs along the scoring direction, in strides that double or halve.
 */

import { abs, bool, clamp, exp, max, real, select, type Value } from '../../ir/index.ts';
import type { Chain, ChainState } from '../chain/index.ts';
import type { IrwlsInfo, IrwlsTuning } from './transition.ts';

/** A scoring step of more posterior standard deviations than this shows that a chain has not reached the mode. */
const FAR = 4;
/** Strides between these powers of e, in posterior standard deviations, stay well within the range of f32. */
const [MIN_LOG_STRIDE, MAX_LOG_STRIDE] = [-20, 40];

interface LineSearch {
  readonly tuning: IrwlsTuning;
  /** Learns from the transition. Returns whether the chain should move to the candidate. */
  observe(info: IrwlsInfo): Value;
}

export function lineSearch(chain: Chain, { store: logStride }: ChainState): LineSearch {
  const mayClimb = chain.isIn('initial').or(chain.isIn('slow'));
  let climbs = bool(false);
  return {
    tuning: {
      isFloored: mayClimb,
      move(drift, noise) {
        const distance = drift.reduce((largest, each) => max(largest, abs(each)), real(FAR));
        climbs = mayClimb.and(distance.gt(FAR));
        const stride = exp(logStride.get(0)).div(distance);
        return drift.map((each, k) => select(climbs, each.mul(stride), each.add(noise[k])));
      },
    },
    observe({ accepted, possible, logDensity }) {
      const moves = accepted.and(climbs.not()).or(mayClimb.and(possible).and(logDensity.ge(0)));
      const change = select(climbs, select(moves, Math.LN2, -Math.LN2), 0);
      logStride.set(0, clamp(logStride.get(0).add(change), MIN_LOG_STRIDE, MAX_LOG_STRIDE));
      return moves;
    },
  };
}
