/** Where proposals come from, and what they weigh: the model's density over the proposal's. */

import {
  Binding,
  dataTable,
  type Elements,
  forRange,
  localArray,
  logOfPositive,
  pin,
  real,
  select,
  sqrt,
  sumOver,
  trace,
  type Value,
} from '../../ir/index.ts';
import type { Random } from '../../ir/random/index.ts';
import { lgamma, log1p } from '../../ir/special/index.ts';
import { reduceDensity } from '../../model/algebra/index.ts';
import { type Evaluation, evaluateDensity } from '../../model/density.ts';
import type { BoundModel, Point } from '../../model/model.ts';
import { priorOf } from '../../model/prior.ts';
import type { Proposal as Written } from '../../model/proposal.ts';
import { constrain, unconstrain } from '../../model/transforms/index.ts';

export interface Candidate {
  readonly point: Point;
  /** False where the weight is zero. */
  readonly possible: Value;
  /** Less the proposal's `constant`; -HUGE where the weight is zero. */
  readonly logWeight: Value;
}

export interface Proposal {
  /** The part of every log weight that depends on the data alone. The host adds it, in f64. */
  readonly constant: Value;
  draw(random: Random): Candidate;
  /** The log weight that a draw at this point would have, less the constant. */
  weigh(point: Point): Evaluation;
}

function candidate(point: Point, { logDensity, possible }: Evaluation): Candidate {
  const logWeight = select(possible, logDensity, -Infinity);
  pin(logWeight);
  return { point, possible, logWeight };
}

const times = (first: Evaluation, logFactor: Value, possible: Value = first.possible): Evaluation => ({
  logDensity: first.logDensity.add(logFactor),
  possible: first.possible.and(possible),
});

/** The prior's terms cancel, so only the others are evaluated. */
export function priorProposal(model: BoundModel): Proposal {
  const prior = priorOf(model);
  const { density, constant } = reduceDensity(prior.remaining, model.parameters);
  const symbols = new Map(model.parameters.map((parameter) => [parameter, parameter.symbol.at]));
  const { result: logMass } = trace(() => prior.logMassAt(symbols));
  const fixedMass = logMass.binding === Binding.data;
  return {
    constant: fixedMass ? constant.add(logMass) : constant,
    draw(random) {
      const { point, logMass, possible } = prior.draw(random);
      return candidate(point, times(evaluateDensity(density, point), fixedMass ? real(0) : logMass, possible));
    },
    weigh(point) {
      const { possible } = evaluateDensity(reduceDensity(model.density, model.parameters).density, point);
      return times(evaluateDensity(density, point), fixedMass ? real(0) : prior.logMassAt(point), possible);
    },
  };
}

/** Statements that the user wrote in the model's language. */
export function writtenProposal(model: BoundModel, written: Written): Proposal {
  const { density, constant } = reduceDensity(model.density, model.parameters);
  const weigh = (point: Point, drawn?: Value): Evaluation => {
    const own = written.logDensity(point);
    return times(evaluateDensity(density, point), own.logDensity.neg(), drawn?.and(own.possible) ?? own.possible);
  };
  return {
    constant,
    weigh,
    draw(random) {
      const { point, possible } = written.draw(random);
      return candidate(point, weigh(point, possible));
    },
  };
}

/** A centre and a spread on the unconstrained scale. */
export interface Ellipsoid {
  readonly centre: Float64Array;
  /** The columns of an upper triangular matrix B with a positive diagonal. The covariance is B B'. */
  readonly axes: readonly Float64Array[];
}

/** A distribution whose density depends on the squared distance from the origin alone. */
interface Radial {
  /** What standard normals are multiplied by. */
  stretch(random: Random): Value;
  logConstant(size: number): Value;
  logShape(squaredRadius: Value, size: number): Value;
}

const RADIALS = {
  normal: {
    stretch: () => real(1),
    logConstant: (size) => real(-0.5 * size * Math.log(2 * Math.PI)),
    logShape: (squaredRadius) => squaredRadius.mul(-0.5),
  },
  /** Student's t on 4 degrees of freedom, which outlasts any exponential tail. Its chi-square is -2 log(u1 u2). */
  student: {
    stretch: (random) => sqrt(real(-2).div(logOfPositive(random.uniform().mul(random.uniform())))),
    logConstant: (size) => lgamma(2 + size / 2).sub(0.5 * size * Math.log(4 * Math.PI)),
    logShape: (squaredRadius, size) => log1p(squaredRadius.mul(0.25)).mul(-2 - size / 2),
  },
} satisfies Record<string, Radial>;

/** A normal or a t distribution on the unconstrained scale. */
export function fittedProposal(model: BoundModel, { centre, axes }: Ellipsoid, shape: keyof typeof RADIALS): Proposal {
  const radial: Radial = RADIALS[shape];
  const size = centre.length;
  const { density, constant } = reduceDensity(model.density, model.parameters);
  const middle = dataTable(centre);
  const entries = dataTable(
    Float64Array.from({ length: size * size }, (_, at) => axes[at % size][Math.floor(at / size)]),
  );
  const entry = (row: Value, column: Value): Value => entries.at(row.mul(size).add(column));
  const logDeterminant = axes.reduce((sum, axis, at) => sum + Math.log(axis[at]), 0);

  const weighAt = (free: Elements, standard: Elements): Evaluation & { point: Point } => {
    const { point, logJacobian } = constrain(model.parameters, free);
    const squaredRadius = sumOver(0, size, (at) => standard(at).mul(standard(at)));
    return { point, ...times(evaluateDensity(density, point), logJacobian.sub(radial.logShape(squaredRadius, size))) };
  };
  return {
    constant: constant.add(logDeterminant).sub(radial.logConstant(size)),
    draw(random) {
      const [standardStore, freeStore] = [localArray(size), localArray(size)];
      const stretch = radial.stretch(random);
      random.forEach(size, (at) => standardStore.set(at, random.normal().mul(stretch)));
      const standard = standardStore.snapshot();
      forRange(0, size, (row) => {
        const offset = sumOver(row, size, (column) => entry(row, column).mul(standard(column)));
        freeStore.set(row, middle.at(row).add(offset));
      });
      const weighed = weighAt(freeStore.snapshot(), standard);
      return candidate(weighed.point, weighed);
    },
    weigh(point) {
      const free = unconstrain(model.parameters, point);
      const solved = localArray(size);
      forRange(0, size, (step) => {
        const row = step.neg().add(size - 1);
        const later = solved.snapshot();
        const known = sumOver(row.add(1), size, (column) => entry(row, column).mul(later(column)));
        solved.set(row, free(row).sub(middle.at(row)).sub(known).div(entry(row, row)));
      });
      return weighAt(free, solved.snapshot());
    },
  };
}
