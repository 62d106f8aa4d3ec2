/** Draws from a truncated log-concave density, under an envelope with a flat top and exponential tails (Devroye 1986). */

import {
  abs,
  exp,
  logOfPositive,
  max,
  min,
  real,
  repeatUntil,
  select,
  sqrt,
  square,
  type Value,
  variable,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { expm1, log1m } from '../../ir/special/index.ts';
import { untilAccepted } from './rejection.ts';

/** A density seen from its highest point within the bounds. Offsets from there stay accurate in any tail. */
interface Peak {
  /** How far the log density has fallen at an offset. */
  fall(offset: Value): Value;
  /** The first two derivatives of the fall at the peak. They only size the envelope. */
  readonly slope: Value;
  readonly curvature: Value;
  /** The distances to the bounds. */
  readonly roomBelow: Value;
  readonly roomAbove: Value;
}

/** The envelope on one side: flat as far as `reach`, and then along the chord from the peak, which concavity keeps above the density. */
interface Side {
  readonly reach: Value;
  readonly rate: Value;
  /** The share of the whole exponential tail that lies within the bound. */
  readonly kept: Value;
  readonly mass: Value;
}

/** The flat top is best where it ends at a fall of 1; it is shortened if it ends beyond this. */
const STEEPEST_FALL = 3;
const MAX_HALVINGS = 60;
/** A side that falls by less than this is taken to fall by this, which no sample could detect. */
const MIN_FALL = 1e-9;

function sideOf({ fall, slope, curvature }: Peak, direction: number, bound: Value): Side {
  const parabolaFallsByOne = real(2).div(abs(slope).add(sqrt(square(slope).add(curvature.mul(2)))));
  const room = max(bound, 0);
  const [trial, fallen] = [min(min(parabolaFallsByOne, room), 1e12).mul(2), 0].map(variable);
  repeatUntil(MAX_HALVINGS, () => {
    trial.set(trial.get().mul(0.5));
    fallen.set(fall(trial.get().mul(direction)));
    return fallen.get().lt(STEEPEST_FALL);
  });
  const [reach, drop] = [trial.get(), max(fallen.get(), MIN_FALL)];
  const rate = select(reach.gt(0), drop.div(reach), 1);
  // The cap keeps the product finite; nothing of the tail is left after a hundred lengths.
  const kept = expm1(min(room.sub(reach), real(100).div(rate)).mul(rate).neg()).neg();
  return { reach, rate, kept, mass: reach.add(exp(drop.neg()).mul(kept).div(rate)) };
}

/** An offset from the peak. */
export function drawLogConcave(random: Random, peak: Peak): Value {
  const [below, above] = [sideOf(peak, -1, peak.roomBelow), sideOf(peak, 1, peak.roomAbove)];
  const uniforms = (): Value[] => [random.uniform(), random.uniform(), random.uniform()];
  return untilAccepted(uniforms(), uniforms, ([piece, place, height]) => {
    const signedMass = piece.mul(below.mass.add(above.mass)).sub(below.mass);
    const isBelow = signedMass.lt(0);
    const [reach, rate, kept] = (['reach', 'rate', 'kept'] as const).map((key) =>
      select(isBelow, below[key], above[key]),
    );
    const isFlat = abs(signedMass).le(reach);
    const distance = select(isFlat, place.mul(reach), reach.sub(log1m(place.mul(kept)).div(rate)));
    const offset = select(isBelow, distance.neg(), distance);
    const envelopeFall = select(isFlat, 0, distance.mul(rate));
    return { draw: offset, accepted: logOfPositive(height).le(envelopeFall.sub(peak.fall(offset))) };
  });
}
