/** HMC's warm-up: what a lane accumulates in each iteration, and what the host makes of it between windows. */

import { bool, i32, pin, select, type Value, variable, when } from '../../../ir/index.ts';
import { type Adaptation, type Chain, type ChainLayout, History, type Phase, type Window } from '../../chain/index.ts';
import type { Divergences } from '../divergences.ts';
import { copyState, type IntegratorState } from '../integrator.ts';
import { Metric } from '../metric.ts';
import type { HmcInfo, HmcTuning } from '../transition.ts';
import { Ascent, equilibriumRange } from './ascent.ts';
import { type Matrix, means, variances } from './matrix.ts';
import { estimateDense, estimateDiagonal, type MetricEstimate, type MetricFactor, type Sample } from './metric.ts';
import { StepSize } from './step-size.ts';
import { bestLength, type Costs, type Pace, type Spread, stepsIn, TrajectoryLength } from './trajectory-length.ts';

interface Tuning extends Pace, Spread {
  readonly shape: MetricFactor;
  /** The rate that the step size aims at. */
  readonly acceptance: number;
}

const USUAL_ACCEPTANCE = 0.8;
/** Where the steps cost less than the rest of an iteration, rejections are dearer than shorter steps. */
const ACCEPTANCE_IF_CHEAP = 0.9;
const HIGHEST_ACCEPTANCE = 0.95;
/** A tenth of it draws the momentum. The rest records the draw and, on the host, diagnoses it. */
const OPERATIONS_PER_DRAWN_COORDINATE = 800;
/** About the best for a normal posterior that the metric fits. */
const FIRST_DURATION = 2.5;
const MAX_STEPS = { initial: 48, slow: 512, final: 1024, sample: 1024 };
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
  private readonly metric: Metric;
  private readonly stepSize: StepSize;
  private readonly length: TrajectoryLength;
  /** Of positions, then forces, then the log density. */
  private readonly history: History;
  private groups: Tuning[];
  /** Of one gradient. It is known once the kernel has been traced. */
  operations = 0;
  private phase: Phase = 'initial';

  constructor(
    private readonly layout: ChainLayout,
    private readonly dimension: number,
    private readonly divergences: Divergences,
    private readonly askedAcceptance: number | undefined,
  ) {
    this.metric = new Metric(layout, dimension);
    this.stepSize = new StepSize(layout);
    this.length = new TrajectoryLength(layout, dimension);
    const points = this.metric.mayBeDense ? 500 + 40 * dimension : 1000;
    this.history = new History(
      layout,
      2 * dimension + 1,
      Math.min(points, (40 + 8 * dimension) * layout.chainsPerGroup),
    );
    const ones = new Float64Array(dimension).fill(1);
    const first: Tuning = {
      shape: { scales: ones },
      stepSize: this.cautiousStep / 2,
      duration: FIRST_DURATION,
      acceptance: askedAcceptance ?? USUAL_ACCEPTANCE,
      centre: ones,
      deviations: ones,
    };
    this.groups = Array.from({ length: layout.groups }, () => first);
  }

  /** In the present window, for the group that takes the most. */
  get meanSteps(): number {
    const ranges = this.groups.map((group) => stepsIn({ phase: this.phase }, group, this.maxSteps));
    return ranges.reduce((most, [shortest, longest]) => Math.max(most, (shortest + longest + 1) / 2), 1);
  }

  iteration(chain: Chain, state: IntegratorState): Iteration {
    const { metric, stepSize, length, divergences } = this;
    const isInitial = chain.isIn('initial');
    const ascent = new Ascent(state);
    const { steps, share } = length.draw(chain);
    const tuning: HmcTuning = {
      // The very first iteration only looks at the gradient, to guess the scales.
      steps: select(isInitial.and(chain.iteration.eq(0)), i32(0), steps),
      stepSize: stepSize.draw(chain).mul(share),
      metric,
      abandons(step, diverges) {
        const stops = variable(diverges);
        when(isInitial, () => stops.set(ascent.overshoots(step)));
        return stops.get();
      },
    };
    const observe = ({ proposal, accepted, probability, complete, diverged }: HmcInfo): Value => {
      const moves = variable(accepted);
      divergences.record(diverged, length.standardized(state.position));
      when(chain.warming, () => {
        const climbed = isInitial.and(ascent.climbed());
        pin(climbed);
        this.remember(chain, state);
        stepSize.adapt(chain, select(climbed, 1, probability));
        when(chain.isIn('slow'), () =>
          length.record(chain, state.position, proposal.position, select(complete, probability, 0)),
        );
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

  beforeWindow(window: Window): void {
    const { groups } = this;
    this.phase = window.phase;
    this.history.beforeWindow(window);
    this.divergences.clear(window);
    this.length.set(window, groups, this.maxSteps);
    this.metric.set(
      window,
      groups.map(({ shape }) => shape),
    );
    this.stepSize.set(window, groups);
  }

  async afterWindow(window: Window): Promise<void> {
    const steps = await this.stepSize.pooled(window);
    if (window.phase === 'final') {
      this.groups = this.groups.map((tuning, group) => ({ ...tuning, stepSize: steps[group] }));
      return;
    }
    const samples = (await this.history.read(window)).map((words) => this.sampleIn(words));
    if (window.phase === 'initial') {
      const scales = await this.metric.pooledScales(window);
      this.groups = this.groups.map((tuning, group) => {
        const found = { ...tuning, shape: { ...tuning.shape, scales: scales[group] }, stepSize: steps[group] };
        return samples[group] ? this.afterInitial(found, samples[group]) : found;
      });
      return;
    }
    const [bins, divergent] = [await this.length.read(window), await this.divergences.excessive(window)];
    this.groups = this.groups.map((tuning, group) => {
      const sample = samples[group];
      return sample
        ? this.afterSlow(tuning, steps[group], sample, bins[group], divergent.has(group))
        : { ...tuning, stepSize: steps[group] };
    });
  }

  private remember(chain: Chain, { position, force, logDensity }: IntegratorState): void {
    const { dimension } = this;
    this.history.record(chain, (at) => {
      const rest = select(at.lt(2 * dimension), force.get(at.sub(dimension)), logDensity.get());
      return select(at.lt(dimension), position.get(at), rest);
    });
  }

  /** A normal posterior that the metric fits accepts 0.8 at about twice this. */
  private get cautiousStep(): number {
    return 0.7 * this.dimension ** -0.25;
  }

  private get maxSteps(): number {
    // A group's tuning may not depend on how many others there are.
    const affordable = MAX_OPERATIONS / (this.operations * this.layout.chainsPerGroup);
    return Math.min(MAX_STEPS[this.phase], Math.max(Math.floor(affordable), MIN_STEP_LIMIT));
  }

  private costs(dense: boolean): Costs {
    const { dimension } = this;
    const mixing = dense ? 2 * dimension ** 2 : 0;
    return {
      step: this.operations + 12 * dimension + mixing,
      iteration: OPERATIONS_PER_DRAWN_COORDINATE * (dimension + 1),
    };
  }

  /** The points at about the height of the best ones, unless they are the minority. */
  private sampleIn(words: Float64Array): Sample | undefined {
    const { dimension } = this;
    const width = 2 * dimension + 1;
    const points = Array.from({ length: words.length / width }, (_, at) =>
      words.subarray(at * width, (at + 1) * width),
    );
    const heights = Float64Array.from(points, (point) => point[width - 1]).sort();
    const lowest = heights[Math.floor(0.9 * (heights.length - 1))] - 3 * equilibriumRange(dimension);
    const kept = points.filter((point) => point[width - 1] > lowest && point.every(Number.isFinite));
    if (kept.length < Math.max(10, this.phase === 'initial' ? points.length / 2 : 0)) return undefined;
    return {
      positions: kept.map((point) => point.subarray(0, dimension)),
      forces: kept.map((point) => point.subarray(dimension, 2 * dimension)),
    };
  }

  private learn({ shape, stepSize, duration }: Tuning, sample: Sample): MetricEstimate & Spread {
    const [plain, dense] = [false, true].map((isDense) => {
      const { step, iteration } = this.costs(isDense);
      return step + iteration / Math.max(duration / stepSize, 1);
    });
    // The margin is for the noise in estimated correlations.
    const estimate = this.metric.mayBeDense
      ? estimateDense(shape, sample, (1.1 * dense) / plain)
      : estimateDiagonal(shape, sample);
    const deviations = variances(sample.positions).map((variance, at) => Math.sqrt(variance) || shape.scales[at]);
    return { ...estimate, stepRatio: estimate.stepRatio || 1, centre: means(sample.positions), deviations };
  }

  private afterInitial(tuning: Tuning, sample: Sample): Tuning {
    const { stepRatio, ...learned } = this.learn(tuning, sample);
    return { ...tuning, ...learned, stepSize: Math.min(tuning.stepSize * stepRatio, 2 * this.cautiousStep) };
  }

  private afterSlow(tuning: Tuning, stepSize: number, sample: Sample, bins: Matrix, diverges: boolean): Tuning {
    const [, explored] = stepsIn({ phase: 'slow' }, tuning, this.maxSteps);
    const costs = this.costs(tuning.shape.mixing !== undefined);
    const duration = stepSize * bestLength(bins, explored, sample.positions, tuning, costs);
    const { stepRatio, ...learned } = this.learn({ ...tuning, stepSize, duration }, sample);
    const isCheap = (costs.step * duration) / stepSize < costs.iteration;
    const usual = Math.max(tuning.acceptance, isCheap ? ACCEPTANCE_IF_CHEAP : USUAL_ACCEPTANCE);
    const careful = Math.min((1 + tuning.acceptance) / 2, HIGHEST_ACCEPTANCE);
    return {
      ...learned,
      // A much better metric makes what was measured with the old one worthless.
      duration: stepRatio > 2 ? FIRST_DURATION : duration,
      stepSize: Math.min(stepSize * stepRatio, 3 * this.cautiousStep),
      acceptance: this.askedAcceptance ?? (diverges ? careful : usual),
    };
  }
}
