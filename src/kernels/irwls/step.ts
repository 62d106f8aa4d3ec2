/**
 * One step of Bayesian iteratively reweighted least squares (Gamerman 1997): a Metropolis-Hastings step whose proposal
 * is normal, centred on a Fisher scoring step, with the inverse of the information as its covariance.
 */

import {
  abs,
  allOf,
  byPrecision,
  clamp,
  coerce,
  exp,
  isOrdinary,
  log,
  max,
  real,
  select,
  square,
  tabulate,
  toReal,
  total,
  type Value,
} from '../../ir/index.ts';
import {
  cholesky,
  type Matrix,
  packedRow,
  solveLower,
  solveLowerTransposed,
  type Vector,
} from '../../ir/linear-algebra.ts';
import type { Focus } from '../../model/algebra/focus.ts';
import type { Point } from '../../model/model.ts';
import { type Chain, type ChainLayout, DensityRatio, normalVector, type Step } from '../chain/index.ts';
import { shiftedPoint } from '../gibbs/present.ts';
import type { Scoring } from './scoring.ts';

/** A scoring step of more posterior standard deviations than this shows that a chain has not reached the mode. */
const FAR = 4;

export function irwlsStep(layout: ChainLayout, focus: Focus, scoring: Scoring): Step {
  const { size } = focus;
  const logStride = layout.state(1);
  const isWeightFixed = !scoring.information.some(focus.isIn);
  return {
    advance(chain) {
      const mayClimb = chain.isIn('scout').or(chain.isIn('learn'));
      const information = scoring.information.map((entry, at) => entry.add(select(mayClimb, scoring.floor[at], 0)));
      const ratio = new DensityRatio(chain, focus.parameters, [...scoring.score, ...information]);
      const here = factorOf(ratio.extrasAtStart.slice(size), size);
      const drift = solved(solveLower, here, ratio.extrasAtStart.slice(0, size));
      const noise = valuesOf({ size, at: normalVector(chain.random, size) });

      // Far from the mode the way back is so unlikely that nothing is accepted. So early in the warm-up any rise in
      // the density is taken, and a far chain climbs along the scoring direction, in strides that double or halve.
      const distance = drift.reduce((largest, each) => max(largest, abs(each)), real(FAR));
      const climbs = mayClimb.and(distance.gt(FAR));
      const stride = exp(logStride.store.get(0)).div(distance);
      const whitened = drift.map((each, k) => select(climbs, each.mul(stride), each.add(noise[k])));
      const step = solved(solveLowerTransposed, here, whitened);

      const { logDensity, possible, candidate, extras } = ratio.to(movedBy(chain, focus, scoring, step));
      const there = isWeightFixed ? here : factorOf(extras.slice(size), size);
      const driftBack = solved(solveLower, there, extras.slice(0, size));
      const whitenedBack = isWeightFixed
        ? whitened
        : step.map((_, k) => total(step.slice(k).map((each, below) => there.at(k + below, k).mul(each))));
      const diagonals = step.map((_, k) => [here.at(k, k), there.at(k, k)]);
      const correction = total([
        ...noise.map((each, k) =>
          square(each)
            .sub(square(whitenedBack[k].add(driftBack[k])))
            .mul(0.5),
        ),
        ...(isWeightFixed ? [] : diagonals.map(([before, after]) => log(after.div(before)))),
      ]);
      const isReversible = allOf(diagonals.flat().map((pivot) => pivot.gt(0))).and(isOrdinary(correction));
      const passes = chain.accepts(logDensity.add(correction)).and(isReversible).and(climbs.not());
      const accepted = possible.and(passes.or(mayClimb.and(logDensity.ge(0))));
      const change = select(climbs, select(accepted, Math.LN2, -Math.LN2), 0);
      logStride.store.set(0, clamp(logStride.store.get(0).add(change), -20, 40));
      candidate.accept(accepted);
      return toReal(accepted);
    },
  };
}

/** A ridge of a few roundings keeps collinear columns from stopping the chain. */
function factorOf(lowerTriangle: readonly Value[], size: number): Matrix {
  const entries = tabulate(lowerTriangle);
  return cholesky({
    rows: size,
    columns: size,
    at(row, column) {
      const line = coerce(row, 'i32');
      const entry = entries(packedRow(line).add(column));
      return select(line.eq(column), entry.mul(byPrecision(1 + 1e-6, 1 + 1e-14)), entry);
    },
  }).factor;
}

const valuesOf = ({ size, at }: Vector): Value[] => Array.from({ length: size }, (_, k) => at(k));

const solved = (solve: typeof solveLower, factor: Matrix, right: readonly Value[]): Value[] =>
  valuesOf(solve(factor, { size: right.length, at: tabulate(right) }));

function movedBy(chain: Chain, focus: Focus, { centring }: Scoring, step: readonly Value[]): Point {
  const shift = total(centring?.centres.map((centre, k) => centre.mul(step[k])) ?? []);
  const changes = tabulate(step.map((each, k) => (k === centring?.intercept ? each.sub(shift) : each)));
  return shiftedPoint(chain, focus, changes);
}
