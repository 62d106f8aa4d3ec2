/** Lines around the densest parts of a joint histogram. */

import * as Plot from '@observablehq/plot';
import { type Range, spanOf } from './sources.ts';

interface Grid {
  readonly xEdges: Float64Array;
  readonly yEdges: Float64Array;
  /** With x running fastest. */
  readonly mass: Float64Array;
}

/** Each pass averages a cell with its neighbours. Without any, the noise of the counts breaks the lines up. */
const SMOOTHING_PASSES = 3;

function smoothed({ xEdges, mass }: Grid): Float64Array {
  const columns = xEdges.length - 1;
  const blur = (cells: Float64Array, step: number, extent: number): Float64Array =>
    cells.map((value, cell) => {
      const place = Math.floor(cell / step) % extent;
      return (2 * value + cells[place > 0 ? cell - step : cell] + cells[place < extent - 1 ? cell + step : cell]) / 4;
    });
  let cells = mass;
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    cells = blur(blur(cells, 1, columns), columns, mass.length / columns);
  }
  return cells;
}

/** For each probability, the level such that the cells at or above it hold that much. There is none if all hold less. */
export function levelsHolding(cells: Float64Array, probabilities: readonly number[]): number[] {
  const falling = cells.toSorted().reverse();
  return probabilities.flatMap((probability) => {
    let held = 0;
    for (const level of falling) {
      held += level;
      if (held >= probability) return level;
    }
    return [];
  });
}

export function contourMark(grid: Grid, probabilities: readonly number[]): Plot.Markish {
  const cells = smoothed(grid);
  const thresholds = levelsHolding(cells, probabilities).sort((first, second) => first - second);
  if (thresholds.length === 0) return null;
  const [[x1, x2], [y1, y2]]: Range[] = [spanOf(grid.xEdges), spanOf(grid.yEdges)];
  const size = { width: grid.xEdges.length - 1, height: grid.yEdges.length - 1 };
  const style = { stroke: 'currentColor', strokeOpacity: 0.45, strokeWidth: 0.9, clip: true };
  return Plot.contour(cells, { ...size, x1, x2, y1, y2, thresholds, ...style });
}
