/**
 * One step of Bayesian iteratively reweighted least squares (Gamerman 1997): a Metropolis-Hastings step whose proposal
 * is normal, centred on a Fisher scoring step, with the inverse of the information as its covariance.
 */

import {
  abs,
  byPrecision,
  clamp,
  coerce,
  type Elements,
  exp,
  forRange,
  isOrdinary,
  localArray,
  log,
  max,
  maxOver,
  select,
  square,
  sumOver,
  tabulate,
  toReal,
  type Value,
} from '../../ir/index.ts';
import { type Cholesky, cholesky, solveLower, solveLowerTransposed, type Vector } from '../../ir/linear-algebra.ts';
import type { Focus } from '../../model/algebra/focus.ts';
import type { Point } from '../../model/model.ts';
import { type Chain, type ChainLayout, DensityRatio, normalVector, type Step } from '../chain/index.ts';
import type { Scoring } from './scoring.ts';

/** A scoring step of more posterior standard deviations than this shows that a chain has not reached the mode. */
const FAR = 4;

export function irwlsStep(layout: ChainLayout, focus: Focus, scoring: Scoring): Step {
  const { size } = focus;
  const logStride = layout.state(1);
  const isWeightFixed = !scoring.information.some(focus.isIn);
  return {
    advance(chain) {
      const ratio = new DensityRatio(chain, focus.parameters, [...scoring.score, ...scoring.information]);
      const here = factorOf(ratio.extrasAtStart.slice(size), size);
      const drift = solveLower(here.factor, { size, at: tabulate(ratio.extrasAtStart.slice(0, size)) });
      const noise = normalVector(chain.random, size);

      // Far from the mode the way back is so unlikely that nothing is accepted. So early in the warm-up any rise in
      // the density is taken, and a far chain climbs along the scoring direction, in strides that double or shrink.
      const mayClimb = chain.isIn('scout').or(chain.isIn('learn'));
      const distance = maxOver(0, size, (k) => abs(drift.at(k)));
      const climbs = mayClimb.and(distance.gt(FAR));
      const stride = exp(logStride.store.get(0)).div(max(distance, FAR));
      const whitened: Vector = { size, at: (k) => select(climbs, drift.at(k).mul(stride), drift.at(k).add(noise(k))) };
      const step = solveLowerTransposed(here.factor, whitened);

      const { logDensity, possible, candidate, extras } = ratio.to(movedBy(chain, focus, scoring, step));
      const there = isWeightFixed ? here : factorOf(extras.slice(size), size);
      const driftBack = solveLower(there.factor, { size, at: tabulate(extras.slice(0, size)) });
      const stepBack: Elements = isWeightFixed
        ? whitened.at
        : (k) => sumOver(k, size, (row) => there.factor.at(row, k).mul(step.at(row)));
      const correction = sumOver(0, size, (k) => {
        const exponents = square(noise(k)).sub(square(stepBack(k).add(driftBack.at(k))));
        return exponents.mul(0.5).add(isWeightFixed ? 0 : log(there.factor.at(k, k).div(here.factor.at(k, k))));
      });
      const isReversible = here.positiveDefinite.and(there.positiveDefinite).and(isOrdinary(correction));
      const passes = chain.accepts(logDensity.add(correction)).and(isReversible).and(climbs.not());
      const accepted = possible.and(passes.or(mayClimb.and(logDensity.gt(0))));
      const change = select(climbs, select(accepted, Math.LN2, -2 * Math.LN2), 0);
      logStride.store.set(0, clamp(logStride.store.get(0).add(change), -20, 40));
      candidate.accept(accepted);
      return toReal(accepted);
    },
  };
}

/** A ridge of a few roundings keeps collinear columns from stopping the chain. */
function factorOf(lowerTriangle: readonly Value[], size: number): Cholesky {
  const entries = tabulate(lowerTriangle);
  return cholesky({
    rows: size,
    columns: size,
    at(row, column) {
      const line = coerce(row, 'i32');
      const entry = entries(line.mul(line.add(1)).div(2).add(column));
      return select(line.eq(column), entry.mul(byPrecision(1 + 1e-6, 1 + 1e-14)), entry);
    },
  });
}

function movedBy(chain: Chain, focus: Focus, { centring }: Scoring, step: Vector): Point {
  const changes = localArray(focus.size);
  forRange(0, focus.size, (k) => changes.set(k, step.at(k)));
  if (centring) {
    const centres = tabulate(centring.centres);
    changes.add(centring.intercept, sumOver(0, focus.size, (k) => centres(k).mul(step.at(k))).neg());
  }
  const point = new Map(chain.point());
  for (const parameter of focus.parameters) {
    const moved = localArray(parameter.size);
    forRange(0, parameter.size, (place) => {
      moved.set(place, chain.get(parameter, place).add(changes.get(focus.placeOf(parameter.symbol.at(place)))));
    });
    point.set(parameter, moved.snapshot());
  }
  return point;
}
