/** The mode of a posterior on the unconstrained scale, and the normal distribution that fits there. */

import { dot } from '../../dense.ts';
import { TearlessError } from '../../errors.ts';
import { hostUniform, type Seed } from '../../ir/random/index.ts';
import type { Ellipsoid } from '../../kernels/weights/proposal.ts';
import type { BoundModel } from '../../model/model.ts';
import { freeSizeOf } from '../../model/transforms/index.ts';
import type { Engine } from '../engine/index.ts';
import { climb, type Optimum } from './climb.ts';
import { fromRows, rowOf } from './point-map.ts';
import { loadPosterior } from './posterior.ts';
import { type Iterate, moved, type Surface, type Vector } from './surface.ts';
import { loadConstrain } from './unconstrained.ts';

export interface Mode extends Ellipsoid {
  /** The parameters at the mode, on their declared scales. */
  readonly values: Vector;
  /** The share of the posterior that lies near other modes, by Laplace's formula. */
  readonly shareElsewhere: number;
}

/** A Hessian is dense, and its factor takes the cube of this many steps. */
const MAX_DIMENSIONS = 1000;
const CANDIDATES_PER_SPREAD = 64;
/** Starts are uniform within these distances of zero. The wide ones serve only where the narrow are impossible. */
const SPREADS = [2, 0.1, 10, 1e2, 1e4, 1e6, 1e9];

/** Climbs are cheap in few dimensions, which is also where a second mode is likely to be found. */
const climbCount = (size: number): number => (size <= 10 ? 8 : size <= 100 ? 4 : 2);

/** In a few dimensions, the best candidates of these spreads are climbed from as well, to find far modes. */
const FAR_SEARCH = { spreads: [10, 50], climbsEach: 3, maxDimensions: 3 };

async function possibleStarts(surface: Surface, spread: number, uniform: () => number): Promise<Iterate[]> {
  const points = Array.from({ length: CANDIDATES_PER_SPREAD }, () =>
    Float64Array.from({ length: surface.size }, () => spread * (2 * uniform() - 1)),
  );
  const heights = await surface.heights(points);
  return points.map((position, at) => ({ position, height: heights[at] })).filter(({ height }) => height > -Infinity);
}

const highestOf = (points: readonly Iterate[], count: number): Iterate[] =>
  points.toSorted((a, b) => b.height - a.height).slice(0, count);

async function findStarts(surface: Surface, uniform: () => number): Promise<Iterate[]> {
  const wanted = climbCount(surface.size);
  const starts: Iterate[] = [];
  for (const spread of SPREADS) {
    const points = await possibleStarts(surface, spread, uniform);
    starts.push(...[...new Set([...highestOf(points, 1), ...points])].slice(0, wanted - starts.length));
    if (starts.length === wanted) break;
  }
  for (const spread of surface.size <= FAR_SEARCH.maxDimensions ? FAR_SEARCH.spreads : []) {
    starts.push(...highestOf(await possibleStarts(surface, spread, uniform), FAR_SEARCH.climbsEach));
  }
  return starts;
}

const logMass = ({ height, axes }: Optimum): number => axes.reduce((sum, axis, at) => sum + Math.log(axis[at]), height);

/** How many of the optimum's standard deviations away the position is. */
function distanceFrom({ position: centre, axes }: Optimum, position: Vector): number {
  let rest = moved(position, centre, -1);
  const standard = new Float64Array(axes.length);
  for (let at = axes.length - 1; at >= 0; at--) {
    standard[at] = rest[at] / axes[at][at];
    rest = moved(rest, axes[at], -standard[at]);
  }
  return Math.sqrt(dot(standard, standard));
}

/** With the most massive first. */
function distinctModes(optima: readonly Optimum[]): Optimum[] {
  const modes: Optimum[] = [];
  for (const optimum of optima.filter(({ regular }) => regular).sort((a, b) => logMass(b) - logMass(a))) {
    if (modes.every((mode) => distanceFrom(mode, optimum.position) > 1)) modes.push(optimum);
  }
  return modes;
}

/** The engine must compute in f64. */
export async function findMode(engine: Engine, model: BoundModel, seed: Seed): Promise<Mode> {
  const { parameters } = model;
  const integer = parameters.find((parameter) => parameter.integer);
  if (integer) {
    const advice = 'Use sample, or importance with the prior as its proposal.';
    throw new TearlessError(
      'unsupported',
      `A fit at the mode needs real parameters, but ${integer.name} is an integer. ${advice}`,
    );
  }
  const size = freeSizeOf(parameters);
  if (size === 0 || size > MAX_DIMENSIONS) {
    const message = `A fit at the mode needs from 1 to ${MAX_DIMENSIONS} free parameters, but the model has ${size}. Use sample.`;
    throw new TearlessError('limit', message);
  }

  const surface = await loadPosterior(engine, model);
  const starts = await findStarts(surface, hostUniform(seed, 'mode'));
  if (starts.length === 0) {
    const advice =
      'Check that the data are possible under the model, and declare the bounds that the parameters must keep.';
    const { explainZeroDensity } = await import('../../model/zero-density.ts');
    throw explainZeroDensity(
      model,
      `The search for the mode found no initial point with a density above zero. ${advice}`,
    );
  }
  const modes = distinctModes(await Promise.all(starts.map((start) => climb(surface, start))));
  if (modes.length === 0) {
    const causes = 'It may be improper, flat in some direction, unbounded, or highest at the edge of its support.';
    throw new TearlessError('run', `The search found no smooth mode of the posterior. ${causes} Try sample.`);
  }
  const [best] = modes;
  const totalMass = modes.reduce((sum, mode) => sum + Math.exp(logMass(mode) - logMass(best)), 0);
  const constrain = await loadConstrain(engine, model);
  const values = rowOf(await constrain.run(fromRows([best.position])), 0);
  return { centre: best.position, axes: best.axes, values, shareElsewhere: 1 - 1 / totalMass };
}
