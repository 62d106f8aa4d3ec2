/** HMC's warm-up: what a lane accumulates in each iteration, and what the host makes of it between windows. */

import { addMultiple, type Matrix, vectorOf } from '../../../dense.ts';
import { bool, i32, pin, select, type Table, toI32, type Value, variable, when } from '../../../ir/index.ts';
import {
  type Adaptation,
  type Chain,
  type ChainLayout,
  groupMedians,
  History,
  type Phase,
  spreadOverGroups,
  type Window,
} from '../../chain/index.ts';
import type { Divergences } from '../divergences.ts';
import { copyState, type IntegratorState } from '../integrator.ts';
import { DIRECTION, Metric, STRETCH } from '../metric.ts';
import type { Regression, Reparameterisation } from '../reparameterisation.ts';
import { type HmcInfo, type HmcTuning, MAX_RETRIES, REFINEMENT } from '../transition.ts';
import { Ascent, equilibriumRange } from './ascent.ts';
import type { Points } from './effects.ts';
import type { Costs, MetricFactor } from './metric.ts';
import { StepSize } from './step-size.ts';
import { meanSteps, TrajectoryLength } from './trajectory-length.ts';
import { firstTuning, retuned, type Tuning } from './tuning.ts';

/** The host's work on a metric grows as the cube of this, and is a few milliseconds here. */
const MAX_RANK = 48;
/** A window of one chain has enough points for about this many directions. */
const RANK_PER_CHAIN = 16;
/** Eight for each direction of the metric. Matching gradients needs far fewer than a covariance does. */
const WANTED_POINTS = 384;
/** Stan's limit, at its largest tree depth. Chains that are far out gain nothing from long trajectories. */
const [MAX_STEPS, MAX_INITIAL_STEPS] = [1024, 48];
/** Over all lanes, in one iteration, which is the least that a dispatch can do: about half a second of one core. */
const MAX_OPERATIONS = 4e9;
/** Whatever they cost: with fewer, HMC would be little better than a random walk. */
const MIN_STEP_LIMIT = 32;

interface Iteration {
  readonly tuning: HmcTuning;
  /** Learns from the transition, before the chain moves. Returns whether it should move to the proposal. */
  observe(info: HmcInfo): Value;
}

export class HmcAdaptation implements Adaptation {
  /** Of one gradient. It is known once the kernel has been traced. */
  operations = 0;
  private readonly dimension: number;
  private readonly maxRank: number;
  private readonly metric: Metric;
  private readonly stepSize: StepSize;
  private readonly length: TrajectoryLength;
  private readonly maxSplit: Table;
  private readonly history: History;
  private groups: Tuning[];
  private phase: Phase = 'initial';

  constructor(
    private readonly layout: ChainLayout,
    private readonly coordinates: Reparameterisation,
    private readonly divergences: Divergences,
    targetAcceptance: number | undefined,
  ) {
    const { dimension, locationCount, effectCount } = coordinates;
    this.dimension = dimension;
    this.maxRank = dimension > 1 ? Math.min(dimension, MAX_RANK, RANK_PER_CHAIN * layout.chainsPerGroup) : 0;
    this.metric = new Metric(layout, dimension, this.maxRank);
    this.stepSize = new StepSize(layout, targetAcceptance);
    this.length = new TrajectoryLength(layout);
    this.maxSplit = layout.tuning(1);
    const points = Math.min(WANTED_POINTS, (40 + 8 * dimension) * layout.chainsPerGroup);
    this.history = new History(layout, 1 + 2 * dimension + locationCount + 2 * effectCount, points);
    this.groups = Array(layout.groups).fill(firstTuning(dimension, coordinates));
  }

  get isSettled(): boolean {
    return this.groups.every(({ isSettled }) => isSettled);
  }

  /** Those of a trajectory in the present window, for the group that takes the most. */
  get trajectoryOperations(): number {
    const { step, direction } = this.costs;
    const operationsOf = (tuning: Tuning): number =>
      meanSteps(this.longest(tuning)) * (step + direction * tuning.metric.directions.length);
    return this.groups.reduce((most, tuning) => Math.max(most, operationsOf(tuning)), 0);
  }

  iteration(chain: Chain, state: IntegratorState): Iteration {
    const { metric, stepSize } = this;
    const isInitial = chain.isIn('initial');
    const ascent = new Ascent(state);
    // A length is no whole number of steps, so each takes this share of the step size.
    const { steps, share } = this.length.draw(chain);
    const tuning: HmcTuning = {
      // The very first iteration only looks at the gradient, to guess the scales.
      steps: select(isInitial.and(chain.iteration.eq(0)), i32(0), steps),
      stepSize: stepSize.value.mul(share),
      maxSplit: toI32(this.maxSplit.at(0)),
      metric,
      abandons(step, diverges) {
        const stops = variable(diverges);
        when(isInitial, () => stops.set(ascent.overshoots(step)));
        return stops.get();
      },
    };
    const observe = ({ proposal, accepted, probability, split }: HmcInfo): Value => {
      const moves = variable(accepted);
      when(chain.warming, () => {
        const climbed = isInitial.and(ascent.climbed());
        pin(climbed);
        stepSize.adapt(chain, select(climbed, 1, probability), split.gt(1));
        when(isInitial, () => ascent.rescale(metric.scales.store));
        when(climbed, () => {
          copyState(ascent.best, proposal);
          moves.set(bool(true));
        });
      });
      return moves.get();
    };
    return { tuning, observe };
  }

  /** Call it once the chain has moved. */
  remember(
    chain: Chain,
    { logDensity, position, gradient }: IntegratorState,
    { locations, values, gains }: Regression,
  ): void {
    this.history.record(chain, [logDensity, position, gradient, locations, ...values, ...gains]);
  }

  beforeWindow(window: Window): void {
    const { groups, metric, dimension } = this;
    this.phase = window.phase;
    this.history.beforeWindow(window);
    this.divergences.beforeWindow(window, groups);
    this.length.set(window, (group) => this.longest(groups[group]));
    window.tune(this.maxSplit, (group) => [this.finestSplit(groups[group])]);
    this.stepSize.set(window, (group) => groups[group].stepSize);
    window.write(
      metric.scales,
      spreadOverGroups(dimension, this.layout, (group) => groups[group].metric.scales),
    );
    window.tune(metric.rank, (group) => [groups[group].metric.directions.length]);
    window.tune(metric.directions, (group) => this.directionWords(groups[group].metric));
    for (const [order, { approximations }] of this.coordinates.blocks.entries()) {
      window.tune(approximations, (group) => groups[group].approximations[order]);
    }
  }

  async afterWindow(window: Window): Promise<void> {
    const { phase } = window;
    // Asked for together, they keep a GPU waiting only once.
    const [steps, histories, scales] = await Promise.all([
      this.stepSize.pooled(window),
      phase === 'final' ? undefined : this.history.read(window),
      phase === 'initial'
        ? window.read(this.metric.scales).then((words) => groupMedians(words, this.layout))
        : undefined,
    ]);
    const { coordinates, maxRank, costs } = this;
    const setting = { coordinates, maxRank, costs, mayReparameterise: phase === 'initial' || !window.isLastOfPhase };
    this.groups = this.groups.map((before, group) => {
      const metric = { ...before.metric, scales: scales?.[group] ?? before.metric.scales };
      const tuning = { ...before, metric, stepSize: steps[group], isSettled: false };
      const points = histories && this.pointsIn(histories[group]);
      return points ? retuned(tuning, points, setting) : tuning;
    });
  }

  /** In steps. */
  private longest({ duration, stepSize }: Tuning): number {
    return Math.min(Math.max(duration / stepSize, 1), this.stepLimit);
  }

  /** One retry may pass the limit on steps. A chain that is still climbing has its own way, and gets none. */
  private finestSplit(tuning: Tuning): number {
    const room = Math.floor(Math.log(this.stepLimit / this.longest(tuning)) / Math.log(REFINEMENT));
    return this.phase === 'initial' ? 1 : REFINEMENT ** Math.min(Math.max(room, 1), MAX_RETRIES);
  }

  private get stepLimit(): number {
    // A group's tuning may not depend on how many others there are.
    const affordable = Math.max(MAX_OPERATIONS / (this.operations * this.layout.chainsPerGroup), MIN_STEP_LIMIT);
    const limit = Math.min(this.phase === 'initial' ? MAX_INITIAL_STEPS : MAX_STEPS, Math.floor(affordable));
    return Math.min(limit, this.layout.maxSteps);
  }

  /** Counted from the integrator and the metric, loads and stores included. */
  private get costs(): Costs {
    return { step: this.operations + 16 * this.dimension, direction: 8 * this.dimension };
  }

  private directionWords({ directions, variances }: MetricFactor): Float64Array {
    const words = new Float64Array(this.metric.directions.length);
    for (const [order, direction] of directions.entries()) {
      const start = order * (DIRECTION + this.dimension);
      words[start + STRETCH] = Math.sqrt(variances[order]) - 1;
      words.set(direction, start + DIRECTION);
    }
    return words;
  }

  /** The points at about the height of the best ones, unless they are too few. */
  private pointsIn([heights, ...rows]: Matrix): Points | undefined {
    const { dimension, locationCount, effectCount } = this.coordinates;
    const lowest = heights.toSorted()[Math.floor(0.9 * (heights.length - 1))] - 3 * equilibriumRange(dimension);
    // Zero times an infinity or a NaN is NaN.
    const sums = new Float64Array(heights.length);
    for (const row of rows) addMultiple(sums, 0, row);
    const kept = [...heights.keys()].filter((at) => heights[at] > lowest && sums[at] === 0);
    if (kept.length < Math.max(10, this.phase === 'initial' ? heights.length / 2 : 0)) return undefined;
    const chosen =
      kept.length === heights.length ? rows : rows.map((row) => vectorOf(kept.length, (at) => row[kept[at]]));
    const counts = [dimension, dimension, locationCount, effectCount, effectCount];
    const [positions, gradients, locations, values, gains] = counts.map((count) => chosen.splice(0, count));
    return { positions, gradients, locations, values, gains };
  }
}
