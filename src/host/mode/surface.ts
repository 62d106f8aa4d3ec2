/** A function to be maximised, and the vector arithmetic that its climbers share. */

import { dot } from '../../dense.ts';

export type Vector = Float64Array;

/** Many points are evaluated at once, one to a lane. */
export interface Surface {
  readonly size: number;
  /** A climb ends when it gains no more than this. */
  readonly leastGain: number;
  /** -Infinity where the density is zero. */
  heights(points: readonly Vector[]): Promise<readonly number[]>;
  /** Absent if the function cannot be differentiated, and undefined at a point where that failed. */
  gradients?(points: readonly Vector[]): Promise<(Vector | undefined)[]>;
}

export interface Iterate {
  readonly position: Vector;
  readonly height: number;
}

export function moved(from: Vector, direction: Vector, distance: number): Vector {
  const to = new Float64Array(from.length);
  for (let at = 0; at < to.length; at++) to[at] = from[at] + distance * direction[at];
  return to;
}

export const scaled = (vector: Vector, factor: number): Vector => vector.map((element) => element * factor);

/** The sum of the axes, each times its coefficient. */
export function combined(axes: readonly Vector[], coefficients: ArrayLike<number>): Vector {
  const sum = new Float64Array(axes[0].length);
  for (const [index, axis] of axes.entries()) {
    for (let at = 0; at < sum.length; at++) sum[at] += coefficients[index] * axis[at];
  }
  return sum;
}

export function unitAxes(size: number): Vector[] {
  return Array.from({ length: size }, (_, axis) => new Float64Array(size).fill(1, axis, axis + 1));
}

/** A step forward and a step back along each axis in turn. */
export function neighbours(position: Vector, axes: readonly Vector[], step: number): Vector[] {
  return axes.flatMap((axis) => [moved(position, axis, step), moved(position, axis, -step)]);
}

/** The highest of the points, and its place in the list. */
export async function highest(surface: Surface, points: readonly Vector[]): Promise<Iterate & { index: number }> {
  const heights = await surface.heights(points);
  const index = heights.reduce((best, height, at) => (height > heights[best] ? at : best), 0);
  return { position: points[index], height: heights[index], index };
}

/** For each point, the derivative along each axis: exact if the surface has gradients, else by central differences. */
export async function slopes(
  surface: Surface,
  points: readonly Vector[],
  axes: readonly Vector[],
  step: number,
): Promise<Vector[]> {
  const found: Vector[] = [];
  const gradients = await surface.gradients?.(points);
  for (const [index, point] of points.entries()) {
    const gradient = gradients?.[index];
    let along = gradient && Float64Array.from(axes, (axis) => dot(gradient, axis));
    if (!along?.every(Number.isFinite)) {
      const heights = await surface.heights(neighbours(point, axes, step));
      along = Float64Array.from(axes, (_, at) => (heights[2 * at] - heights[2 * at + 1]) / (2 * step));
    }
    found.push(along.map((slope) => (Number.isFinite(slope) ? slope : 0)));
  }
  return found;
}

/** Lets climbs that run side by side share dispatches. A dispatch costs far more than a point of a small model. */
export function pooled<Result>(
  evaluate: (points: readonly Vector[]) => Promise<readonly Result[]>,
): (points: readonly Vector[]) => Promise<Result[]> {
  let waiting: Vector[] = [];
  let latest: Promise<readonly Result[]> = Promise.resolve([]);
  return async (points) => {
    const first = waiting.length;
    waiting = waiting.concat(points);
    if (first === 0) latest = latest.then(() => evaluate(waiting.splice(0)));
    return (await latest).slice(first, first + points.length);
  };
}
