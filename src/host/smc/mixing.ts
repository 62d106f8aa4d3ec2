/** Tells when particles have moved for long enough: when they have forgotten their start, or get no further from it. */

import type { Parameter } from '../../model/model.ts';
import { sortedCopy } from '../statistics/index.ts';
import type { Columns } from './lanes.ts';

/** Of the ranks before and after. What is left adds about half to the variance that perfect mixing would give. */
const MAX_CORRELATION = 0.25;
/** Twice the iterations take a diffusion twice as far, in squared distance, and a chain that has filled its mode no further. */
const MIN_GROWTH = 1.25;
const SCALARS_PER_PARAMETER = 8;

/** The share of the sorted values that are below x. Ranks keep the tails of a vague prior from deciding. */
function rankOf(sorted: Float64Array, x: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < x) low = middle + 1;
    else high = middle;
  }
  return low / sorted.length;
}

export class MixingDiagnostic {
  /** For each parameter, and then for the log ratio, the columns that speak for it. */
  private readonly groups: number[][];
  private previous: number[] | undefined;

  /** The columns are the parameters' and then the log ratio's. */
  constructor(
    parameters: readonly Parameter[],
    private readonly start: Columns,
  ) {
    let next = 0;
    this.groups = [...parameters, { size: 1 }].map(({ size }) => {
      const [first, length] = [next, Math.min(size, SCALARS_PER_PARAMETER)];
      next += size;
      return Array.from({ length }, (_, at) => first + Math.floor((at * size) / length));
    });
  }

  /** Call it each time that the iterations have doubled. */
  hasMixed(now: Columns): boolean {
    const { previous } = this;
    const jumps = this.groups.map((group) => this.jumpOf(group, now));
    this.previous = jumps;
    const isMixing = (jump: number, at: number): boolean =>
      jump < 1 - MAX_CORRELATION && (!previous || jump > MIN_GROWTH * previous[at]);
    return !jumps.some(isMixing);
  }

  /** The mean squared change in rank, as a share of that between independent draws. NaN for a constant. */
  private jumpOf(group: readonly number[], now: Columns): number {
    let [moved, apart] = [0, 0];
    for (const column of group) {
      const sorted = sortedCopy(this.start[column]);
      const [before, after] = [this.start, now].map((columns) => columns[column].map((x) => rankOf(sorted, x)));
      const mean = before.reduce((sum, rank) => sum + rank) / before.length;
      for (let lane = 0; lane < before.length; lane++) {
        moved += (after[lane] - before[lane]) ** 2;
        apart += (before[lane] - mean) ** 2 + (after[lane] - mean) ** 2;
      }
    }
    return moved / apart;
  }
}
