/**
 * One iteration of Bayesian iteratively reweighted least squares (Gamerman 1997): a Metropolis-Hastings step whose proposal
 * is normal, centred on a Fisher scoring step, with the inverse of the information as its covariance.
 */

import {
  allOf,
  byPrecision,
  coerce,
  type Elements,
  isOrdinary,
  log,
  select,
  square,
  sumOver,
  tabulate,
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
import { type Candidate, type Chain, DensityRatio, normalVector } from '../chain/index.ts';
import { shiftedPoint } from '../gibbs/present.ts';
import type { Scoring } from './scoring.ts';

export interface IrwlsTuning {
  /** Whether the weights are kept from vanishing. */
  readonly isFloored: Value;
  /** The move, from the scoring step and the noise, in coordinates that the information whitens. It is their sum. */
  move(drift: readonly Value[], noise: readonly Value[]): Value[];
}

export interface IrwlsInfo {
  /** The next state, if `accepted` holds. */
  readonly candidate: Candidate;
  readonly accepted: Value;
  /** Whether the candidate has a density, and by how much its log is higher. */
  readonly possible: Value;
  readonly logDensity: Value;
}

export function irwlsTransition(chain: Chain, tuning: IrwlsTuning, focus: Focus, scoring: Scoring): IrwlsInfo {
  const { size } = focus;
  const { isWeightFixed } = scoring;
  const written = scoring.written(tuning.isFloored);
  const ratio = new DensityRatio(chain, focus.parameters, [...scoring.score, ...(written ?? [])]);
  const factorAt = (point: Point, extras: readonly Value[]): Matrix =>
    factorOf(written ? tabulate(extras.slice(size)) : scoring.looped(chain, point, tuning.isFloored), size);
  const here = factorAt(chain.point(), ratio.extrasAtStart);
  const drift = solved(solveLower, here, ratio.extrasAtStart.slice(0, size));
  const noise = valuesOf({ size, at: normalVector(chain.random, size).snapshot() });
  const whitened = tuning.move(drift, noise);
  const step = solved(solveLowerTransposed, here, whitened);

  const proposed = movedBy(chain, focus, scoring, step);
  const { logDensity, possible, candidate, extras } = ratio.to(proposed);
  const there = isWeightFixed ? here : factorAt(proposed, extras);
  const driftBack = solved(solveLower, there, extras.slice(0, size));
  const stepAt = tabulate(step);
  const whitenedBack = isWeightFixed
    ? whitened
    : step.map((_, k) => sumOver(k, size, (below) => there.at(below, k).mul(stepAt(below))));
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
  const accepted = possible.and(chain.accepts(logDensity.add(correction)).and(isReversible));
  return { candidate, accepted, possible, logDensity };
}

/** A ridge of a few roundings keeps collinear columns from stopping the chain. */
function factorOf(lowerTriangle: Elements, size: number): Matrix {
  return cholesky({
    rows: size,
    columns: size,
    at(row, column) {
      const line = coerce(row, 'i32');
      const entry = lowerTriangle(packedRow(line).add(column));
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
