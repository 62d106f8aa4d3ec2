/** The step size. Each lane tunes its own within a window, so that none stays stuck, and the host pools them after. */

import { clamp, exp, min, real, select, square, type Table, type Value } from '../../../ir/index.ts';
import {
  type Chain,
  type ChainLayout,
  type ChainState,
  groupMedians,
  spreadOverGroups,
  type Window,
} from '../../chain/index.ts';

/** At first the scales match the curvature, for which a step of 2 is unstable. */
const MAX_INITIAL_STEP = 1;
/** The low end of the range that Betancourt, Byrne and Girolami (2014) advise, since only climbing matters at first. */
const INITIAL_ACCEPTANCE = 0.7;
/** Stan's default. */
const USUAL_ACCEPTANCE = 0.8;
/** What Stan's users try first after divergences. */
const CAREFUL_ACCEPTANCE = 0.95;
/** The share of trajectories whose steps are shortened. More are, at a target that tells of tight spots. */
const SHORTENED_SHARE = { usual: 1 / 16, careful: 1 / 4 };

export class StepSize {
  private readonly state: ChainState;
  private readonly target: Table;
  /** For each group. */
  private readonly acceptances: Float64Array;

  constructor(
    private readonly layout: ChainLayout,
    private readonly askedAcceptance: number | undefined,
  ) {
    this.state = layout.state(1);
    this.target = layout.tuning(1);
    this.acceptances = new Float64Array(layout.groups).fill(askedAcceptance ?? USUAL_ACCEPTANCE);
  }

  /** Some trajectories take shorter steps, which frees a chain from a spot that is too curved for the usual ones. */
  draw({ random }: Chain): Value {
    const share = select(this.target.at(0).gt(0.92), SHORTENED_SHARE.careful, SHORTENED_SHARE.usual);
    return this.state.store.get().mul(square(min(random.uniform().div(share), 1)));
  }

  /** Aims at shorter steps, unless the user has fixed the target. Returns whether that changed anything. */
  beCareful(group: number): boolean {
    const wasCareful = this.askedAcceptance !== undefined || this.acceptances[group] === CAREFUL_ACCEPTANCE;
    if (!wasCareful) this.acceptances[group] = CAREFUL_ACCEPTANCE;
    return !wasCareful;
  }

  /** Robbins-Monro on the log of the step. */
  adapt(chain: Chain, probability: Value): void {
    const isInitial = chain.isIn('initial');
    const gain = select(isInitial, 0.7, real(2).div(chain.iterationInWindow.add(select(chain.isIn('final'), 8, 3))));
    const growth = exp(gain.mul(probability.sub(select(isInitial, INITIAL_ACCEPTANCE, this.target.at(0)))));
    this.state.store.set(0, clamp(this.state.store.get().mul(growth), 1e-6, select(isInitial, MAX_INITIAL_STEP, 4)));
  }

  set(window: Window, sizeFor: (group: number) => number): void {
    const sizes = spreadOverGroups(1, this.layout, (group) => [sizeFor(group)]);
    window.write(this.state, sizes);
    window.tune(this.target, (group) => [this.acceptances[group]]);
  }

  /** For each group. */
  async pooled(window: Window): Promise<Float64Array> {
    return Float64Array.from(groupMedians(await window.read(this.state), this.layout), ([median]) => median);
  }
}
