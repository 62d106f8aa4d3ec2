/** The step size. Each lane tunes its own within a window, so that none stays stuck, and the host pools them after. */

import { clamp, exp, real, select, type Value } from '../../../ir/index.ts';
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
/** A retry takes several times as long, and holds up the lanes beside it. So it counts as three rejections. */
const ACCEPTANCE_OF_RETRY = -2;

export class StepSize {
  private readonly state: ChainState;

  constructor(
    private readonly layout: ChainLayout,
    private readonly target = USUAL_ACCEPTANCE,
  ) {
    this.state = layout.state(1);
  }

  get value(): Value {
    return this.state.store.get();
  }

  /**
   * Robbins-Monro on the log of the step. Its best gain is one over the count times the slope of the acceptance, which is
   * about a half near 0.8. The final window starts from a good step, and so later in the count. While the scales are
   * still changing, the gain stays constant.
   */
  adapt(chain: Chain, probability: Value, retried: Value): void {
    const isInitial = chain.isIn('initial');
    const gain = select(isInitial, 0.7, real(2).div(chain.iterationInWindow.add(select(chain.isIn('final'), 8, 3))));
    const acceptance = select(retried, ACCEPTANCE_OF_RETRY, probability);
    const growth = exp(gain.mul(acceptance.sub(select(isInitial, INITIAL_ACCEPTANCE, this.target))));
    this.state.store.set(0, clamp(this.value.mul(growth), 1e-6, select(isInitial, MAX_INITIAL_STEP, 4)));
  }

  set(window: Window, sizeFor: (group: number) => number): void {
    const sizes = spreadOverGroups(1, this.layout, (group) => [sizeFor(group)]);
    window.write(this.state, sizes);
  }

  /** For each group. */
  async pooled(window: Window): Promise<Float64Array> {
    return Float64Array.from(groupMedians(await window.read(this.state), this.layout), ([median]) => median);
  }
}
