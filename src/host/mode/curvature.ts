/**
 * Finds axes along which a surface looks like a standard normal's log density. Differences are taken along the axes
 * found last time, so neither the scale of the parameters nor their correlation costs any accuracy.
 */

import { cholesky } from '../../dense.ts';
import { combined, type Iterate, moved, neighbours, type Surface, scaled, slopes, type Vector } from './surface.ts';

export interface Curvature {
  /** The columns of an upper triangular B such that B B' is the inverse of minus the Hessian, if `concave`. */
  readonly axes: Vector[];
  /** False if the Hessian had to be damped, or if along some axis the surface is flat or ends. */
  readonly concave: boolean;
}

/** In standard deviations: small enough to leave an error of 1e-4, unless the height's rounding would drown it. */
export const differenceStep = (height: number): number => Math.sqrt(Math.max(1e-3, 1e-11 * Math.abs(height)));

const MAX_CALIBRATIONS = 40;
const LARGEST_RESCALING = 64;

/** Rescales each axis until its second difference is within a factor of 16 of a standard normal's. */
async function calibrate(
  surface: Surface,
  { position, height }: Iterate,
  start: readonly Vector[],
): Promise<Curvature> {
  const step = differenceStep(height);
  const axes = [...start];
  const searches = axes.map((_, index) => ({ index, factor: 1, tooShort: 0, tooLong: Infinity, found: false }));
  let open = searches;
  for (let round = 0; round < MAX_CALIBRATIONS && open.length > 0; round++) {
    const probed = open.map(({ index }) => axes[index]);
    const heights = await surface.heights(neighbours(position, probed, step));
    open = open.filter((search, at) => {
      const wanted = step / Math.sqrt(Math.abs(heights[2 * at] + heights[2 * at + 1] - 2 * height));
      search.found = wanted > 1 / 4 && wanted < 4;
      if (search.found) return false;
      search[wanted > 1 ? 'tooShort' : 'tooLong'] = search.factor;
      const guess = search.factor * Math.min(Math.max(wanted, 1 / LARGEST_RESCALING), LARGEST_RESCALING);
      // No length suits a jump.
      if (search.tooLong < 2 * search.tooShort) return false;
      const bracketed = search.tooShort > 0 && search.tooLong < Infinity;
      search.factor = bracketed ? Math.sqrt(search.tooShort * search.tooLong) : guess;
      axes[search.index] = scaled(start[search.index], search.factor);
      return true;
    });
  }
  const failed = searches.filter(({ found }) => !found);
  for (const { index, tooShort, tooLong } of failed) {
    axes[index] = scaled(start[index], tooShort > 0 && tooLong < Infinity ? tooShort : 1);
  }
  return { axes, concave: failed.length === 0 };
}

/** The diagonal is near 1, so a smaller pivot is rounding. */
const SMALLEST_PIVOT = 1e-9;

/** The rows of the lower triangular factor of the matrix plus `damping` times the identity, if there is one. */
function dampedFactor(matrix: readonly Vector[], damping: number): Vector[] | undefined {
  const factor = cholesky(matrix.map((row, at) => row.with(at, row[at] + damping)));
  return factor.every((row, at) => row[at] ** 2 > SMALLEST_PIVOT) ? factor : undefined;
}

/** Along an endless ridge, an axis grows until rounding looks like curvature: to some 1e14 times the ridge's width. */
const LONGEST_RIDGE = 1e9;

function isRidge(axes: readonly Vector[]): boolean {
  return axes.some((axis) => axis.some((element, at) => Math.abs(element) > LONGEST_RIDGE * axes[at][at]));
}

export async function measureCurvature(
  surface: Surface,
  current: Iterate,
  start: readonly Vector[],
): Promise<Curvature> {
  const { axes, concave } = await calibrate(surface, current, start);
  const step = differenceStep(current.height);
  const around = await slopes(surface, neighbours(current.position, axes, step), axes, step);
  const change = (along: number, of: number): number => around[2 * along + 1][of] - around[2 * along][of];
  const information = axes.map((_, row) =>
    Float64Array.from(axes, (_, column) => (change(row, column) + change(column, row)) / (4 * step)),
  );
  for (let damping = 0; damping < 1e12; damping = Math.max(1e-6, 4 * damping)) {
    const factor = dampedFactor(information, damping);
    if (!factor) continue;
    // The new B solves B L' = axes.
    const whitened: Vector[] = [];
    for (const [at, row] of factor.entries()) {
      const rest = at === 0 ? axes[0] : moved(axes[at], combined(whitened, row), -1);
      whitened.push(scaled(rest, 1 / row[at]));
    }
    return { axes: whitened, concave: concave && damping === 0 && !isRidge(whitened) };
  }
  return { axes, concave: false };
}
