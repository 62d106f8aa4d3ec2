/**
 * The length of trajectories, which a group's lanes share and which is jittered by a Halton sequence. It is tuned by
 * ChEES, the change in the squared distance from the centre (Hoffman, Radul and Sountsov 2021). Lanes cannot talk
 * within a window, so rather than climb that criterion they measure it over a whole range of lengths.
 */

import {
  floor,
  forRange,
  min,
  type Operand,
  type Store,
  square,
  sumOver,
  type Table,
  toI32,
  toReal,
  toU32,
  u32,
  type Value,
  when,
} from '../../../ir/index.ts';
import { type Chain, type ChainLayout, type ChainState, groupSums, type Window } from '../../chain/index.ts';
import { type Matrix, means, variances } from './matrix.ts';

/** Lengths are spread from this share of the longest. From zero, a normal posterior would mix a quarter slower. */
const SHORTEST_SHARE = 1 / 3;
/** While learning, lengths are spread from zero to this many times the longest. */
const EXPLORED = 2;
const BINS = 12;
/** Below 1, because one jump overstates the mixing of short trajectories: it cannot see the slow part of a coordinate. */
const WEIGHT_OF_COST = 0.75;
/** Overshooting to the far side slows the squares, but hardly the tail quantiles, which are what is judged. */
const CREDIT_FOR_SQUARES = 2;
/** The words of a bin: its trajectories, their ChEES, and then each coordinate's squared jumps. */
const [COUNT, CHEES, JUMPS] = [0, 1, 2];

export interface Pace {
  readonly stepSize: number;
  /** The longest trajectory, in the metric's standard deviations. */
  readonly duration: number;
}

/** Where the posterior lies and how wide it is, by the last window. */
export interface Spread {
  readonly centre: Float64Array;
  readonly deviations: Float64Array;
}

/** In operations. */
export interface Costs {
  readonly step: number;
  readonly iteration: number;
}

/** The radical inverse in base 2, moved off zero. */
function halton(count: Value): Value {
  const masks = [0x00ff, 0x0f0f, 0x3333, 0x5555];
  const reversed = masks.reduce(
    (bits, mask, round) => {
      const width = 8 >> round;
      return bits
        .and(u32(mask))
        .shiftLeft(width)
        .or(bits.shiftRight(width).and(u32(mask)));
    },
    toU32(count).and(u32(0xffff)),
  );
  return toReal(reversed)
    .add(0.5)
    .mul(2 ** -16);
}

export class TrajectoryLength {
  /** The shortest and the longest trajectory, in steps. */
  private readonly range: Table;
  /** The centre, and then the inverse deviations. */
  private readonly standard: Table;
  private readonly bins: ChainState;

  constructor(
    private readonly layout: ChainLayout,
    private readonly dimension: number,
  ) {
    this.range = layout.tuning(2);
    this.standard = layout.tuning(2 * dimension);
    this.bins = layout.state(BINS * (JUMPS + dimension));
  }

  /** The number of steps, and the share of a full step that each takes. */
  draw({ iteration }: Chain): { steps: Value; share: Value } {
    const [shortest, longest] = [this.range.at(0), this.range.at(1)];
    const length = shortest.add(longest.sub(shortest).mul(halton(iteration)));
    const steps = floor(length.neg()).neg();
    return { steps: toI32(steps), share: length.div(steps) };
  }

  /** A position's distance from the centre, in standard deviations. */
  standardized(position: Store): (coordinate: Value) => Value {
    const { standard, dimension } = this;
    const elements = position.snapshot();
    return (at) =>
      elements(at)
        .sub(standard.at(at))
        .mul(standard.at(at.add(dimension)));
  }

  /** Notes a trajectory, and the move that it makes with some probability. */
  record({ iteration }: Chain, from: Store, to: Store, probability: Value): void {
    const { dimension } = this;
    const bin = min(toI32(halton(iteration).mul(BINS)), BINS - 1).mul(JUMPS + dimension);
    const add = (word: Operand, amount: Operand): void => this.bins.store.add(bin.add(word), amount);
    add(COUNT, 1);
    when(probability.gt(0), () => {
      const [before, after] = [this.standardized(from), this.standardized(to)];
      add(CHEES, sumOver(0, dimension, (at) => square(square(after(at)).sub(square(before(at))))).mul(probability));
      forRange(0, dimension, (at) => add(at.add(JUMPS), square(after(at).sub(before(at))).mul(probability)));
    });
  }

  set(window: Window, groups: readonly (Pace & Spread)[], maxSteps: number): void {
    window.tune(this.range, (group) => stepsIn(window, groups[group], maxSteps));
    window.tune(this.standard, (group) => [...groups[group].centre, ...groups[group].deviations.map((d) => 1 / d)]);
    if (window.phase === 'slow') window.write(this.bins, new Float64Array(this.bins.buffer.length * this.layout.lanes));
  }

  /** For each group, its bins. */
  async read(window: Window): Promise<Matrix[]> {
    const width = JUMPS + this.dimension;
    return groupSums(await window.read(this.bins), this.layout).map((sums) =>
      Array.from({ length: BINS }, (_, bin) => sums.subarray(bin * width, (bin + 1) * width)),
    );
  }
}

/** The shortest and the longest trajectory of a window, in steps. */
export function stepsIn({ phase }: Pick<Window, 'phase'>, { duration, stepSize }: Pace, most: number): number[] {
  const longest = Math.max(duration / stepSize, 1);
  if (phase === 'slow') return [0, Math.min(EXPLORED * longest, most)];
  return [SHORTEST_SHARE, 1].map((share) => share * Math.min(longest, most));
}

/** Effective draws per iteration, for a first-order chain whose squared jump is this many times the variance. */
const efficiency = (jump: number): number => Math.min(jump, 2.5) / (4 - Math.min(jump, 2.5));

/**
 * The longest trajectory, in steps, that gives the most effective draws for the work: of the squares on average, with
 * their credit, or of the slowest coordinate itself, whichever are fewer. `explored` is the length that the last bin
 * reaches.
 */
export function bestLength(bins: Matrix, explored: number, positions: Matrix, by: Spread, costs: Costs): number {
  const standardized = positions.map((position) => position.map((x, at) => (x - by.centre[at]) / by.deviations[at]));
  const spreads = variances(standardized);
  const spreadOfSquares = variances(standardized.map((point) => point.map((x) => x * x))).reduce((a, b) => a + b);
  const costOf = (bin: number): number => {
    const length = ((bin + 0.5) / BINS) * explored;
    return costs.iteration + costs.step * Math.max(length + 0.5, 1);
  };
  let best = { length: explored / EXPLORED, worth: 0 };
  for (let end = 3; end <= BINS; end++) {
    const used = bins.slice(Math.round(end * SHORTEST_SHARE), end);
    const mean = means(used);
    const slowest = Math.min(...spreads.map((spread, at) => mean[JUMPS + at] / spread));
    const [ofMeans, ofSquares] = [slowest, mean[CHEES] / spreadOfSquares].map((sum) => efficiency(sum / mean[COUNT]));
    const effective = Math.min(ofMeans, CREDIT_FOR_SQUARES * ofSquares);
    const worth = effective / costOf(end - (used.length + 1) / 2) ** WEIGHT_OF_COST;
    // A longer trajectory must win by more than the noise, since it holds up the lanes of other groups too.
    const margin = 1 + 1.5 / Math.sqrt(mean[COUNT] * used.length);
    if (worth > best.worth * margin) best = { length: (end / BINS) * explored, worth };
  }
  return best.length;
}
