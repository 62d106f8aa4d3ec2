/** Local maximisation: Newton's method, with quasi-Newton steps between the Hessians of a large model. */

import { dot } from '../../dense.ts';
import { type Curvature, differenceStep, measureCurvature } from './curvature.ts';
import {
  combined,
  highest,
  type Iterate,
  moved,
  neighbours,
  type Surface,
  scaled,
  slopes,
  unitAxes,
  type Vector,
} from './surface.ts';

export interface Optimum extends Iterate {
  readonly axes: readonly Vector[];
  /** Whether the climb ended at a smooth maximum. Only then do the axes describe the Hessian. */
  readonly regular: boolean;
}

const MAX_HESSIANS = 120;
const isHigher = ({ leastGain }: Surface, next: Iterate, { height }: Iterate): boolean =>
  next.height - height > Math.max(leastGain, 1e-14 * Math.abs(height));

/** Multiples of a Newton step of this many standard deviations, which far from the mode can be wrong either way. */
function coarseLengths(deviations: number): number[] {
  const extra = Math.min(Math.ceil(Math.log2(Math.max(deviations, 1)) / 2), 256) || 0;
  // From 2^12 steps down to 2^-18 of a step or of a deviation, whichever is shorter.
  return Array.from({ length: 16 + extra }, (_, at) => 4 ** (at - 9 - extra));
}

const FINE_FACTORS = Array.from({ length: 15 }, (_, at) => 2 ** ((at - 7) / 4));

async function searchLine(
  surface: Surface,
  from: Vector,
  direction: Vector,
  deviations: number,
): Promise<Iterate & { length: number }> {
  const bestOf = async (lengths: readonly number[]): Promise<Iterate & { length: number }> => {
    const points = lengths.map((length) => moved(from, direction, length));
    const best = await highest(surface, points);
    return { ...best, length: lengths[best.index] };
  };
  const coarse = await bestOf(coarseLengths(deviations));
  return bestOf(FINE_FACTORS.map((factor) => factor * coarse.length));
}

/** A step, and the fall in slope that it brought. */
interface Secant {
  readonly step: Vector;
  readonly fall: Vector;
}

/** Nocedal's two-loop recursion, starting from the identity. */
function quasiNewtonDirection(slope: Vector, secants: readonly Secant[]): Vector {
  let direction = slope;
  const shares = secants.toReversed().map(({ step, fall }) => {
    const share = dot(step, direction) / dot(step, fall);
    direction = moved(direction, fall, -share);
    return share;
  });
  for (const [at, { step, fall }] of secants.entries()) {
    direction = moved(direction, step, shares[secants.length - 1 - at] - dot(fall, direction) / dot(step, fall));
  }
  return direction;
}

/** BFGS in the coordinates of the axes, for about as long as another Hessian would take. */
async function ascend(surface: Surface, start: Iterate, axes: readonly Vector[]): Promise<Iterate> {
  const secants: Secant[] = [];
  let current = start;
  let previous: { step: Vector; slope: Vector } | undefined;
  for (let count = 0; count < surface.size; count++) {
    const [slope] = await slopes(surface, [current.position], axes, differenceStep(start.height));
    const secant = previous && { step: previous.step, fall: moved(previous.slope, slope, -1) };
    if (secant && dot(secant.step, secant.fall) > 0) secants.push(secant);
    const direction = quasiNewtonDirection(slope, secants);
    const next = await searchLine(surface, current.position, combined(axes, direction), Math.hypot(...direction));
    if (!isHigher(surface, next, current)) return next.height > current.height ? next : current;
    current = next;
    previous = { step: scaled(direction, next.length), slope };
  }
  return current;
}

/** The start must have a finite height. */
export async function climb(surface: Surface, start: Iterate): Promise<Optimum> {
  let current = start;
  let curvature: Curvature = { axes: unitAxes(surface.size), concave: false };
  let idleRounds = 0;
  // The second idle round measures the Hessian along axes that the first found at the same place.
  for (let round = 0; round < MAX_HESSIANS && idleRounds < 2; round++) {
    curvature = await measureCurvature(surface, current, curvature.axes);
    const next = await ascend(surface, current, curvature.axes);
    idleRounds = isHigher(surface, next, current) ? 0 : idleRounds + 1;
    current = next;
  }
  const { position, height } = current;
  const { axes, concave } = curvature;
  // A climb that stalled on a slope has found no mode.
  const [slope] = await slopes(surface, [position], axes, differenceStep(height));
  return { position, height, axes, regular: idleRounds === 2 && concave && Math.hypot(...slope) < 1 };
}

const MAX_PATTERN_ROUNDS = 100;
/** From 4 down to 4^-15, about 1e-9. */
const PATTERN_STEPS = Array.from({ length: 17 }, (_, at) => 4 ** (1 - at));
const RANDOM_DIRECTIONS = 8;

/** A pattern search that needs no derivative, so it can close in on a jump and slide along it. */
export async function patternSearch(surface: Surface, start: Optimum, uniform: () => number): Promise<Iterate> {
  let current: Iterate = start;
  const units = unitAxes(surface.size);
  for (let round = 0; round < MAX_PATTERN_ROUNDS; round++) {
    const oblique = Array.from({ length: RANDOM_DIRECTIONS }, () => current.position.map(() => 2 * uniform() - 1));
    const directions = [...units, ...start.axes, ...oblique];
    const points = PATTERN_STEPS.flatMap((step) => neighbours(current.position, directions, step));
    const next = await highest(surface, points);
    if (!isHigher(surface, next, current)) break;
    current = next;
  }
  return current;
}
