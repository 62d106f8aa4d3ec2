/** Counts divergent trajectories, and finds where they start. */

import { forRange, type Store, type Value, when } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import { type ChainLayout, type ChainState, type Finding, groupSums, type Window } from '../chain/index.ts';

/** Fewer than this say nothing of a rate. */
const MIN_TO_REPORT = 5;
/** In Neal's funnel and the centred eight schools, a bias of a twentieth of an sd came with three times this. */
const TOLERATED_RATE = 1e-4;

/** The words of a lane's state: the divergences, and then the sum of their starting points. */
const [COUNT, STARTS] = [0, 1];

/** Where a group's posterior lies, in each coordinate. */
interface Spread {
  readonly means: Float64Array;
  readonly deviations: Float64Array;
}

export class Divergences {
  private readonly sums: ChainState;
  private spreads: readonly Spread[] = [];

  constructor(
    private readonly layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    private readonly dimension: number,
  ) {
    this.sums = layout.state(STARTS + dimension);
  }

  record(diverged: Value, start: Store): void {
    when(diverged, () => {
      this.sums.store.add(COUNT, 1);
      forRange(0, this.dimension, (at) => this.sums.store.add(at.add(STARTS), start.get(at)));
    });
  }

  beforeWindow(window: Window, spreads: readonly Spread[]): void {
    this.spreads = spreads;
    window.write(this.sums, new Float64Array(this.sums.buffer.length * this.layout.lanes));
  }

  /** For each group that had too many in this window, its sums. */
  private async excessive(window: Window): Promise<Map<number, Float64Array>> {
    const trajectories = window.length * this.layout.chainsPerGroup;
    const groups = [...groupSums(await window.read(this.sums), this.layout).entries()];
    return new Map(groups.filter(([, sums]) => sums[COUNT] >= Math.max(MIN_TO_REPORT, TOLERATED_RATE * trajectories)));
  }

  async findings(window: Window): Promise<Finding[]> {
    const troubled = await this.excessive(window);
    if (troubled.size === 0) return [];
    const [group, worst] = [...troubled].reduce((a, b) => (a[1][COUNT] >= b[1][COUNT] ? a : b));
    const count = worst[COUNT];
    // A resumed run has had no warm-up to tell it the spreads.
    const place = this.spreads[group] ? this.describe(worst, this.spreads[group]) : '';
    const message =
      `${count} of ${window.length * this.layout.chainsPerGroup} HMC trajectories diverged${place}. The posterior ` +
      'curves too sharply there to be explored, so the results may be biased. Try tighter priors, ' +
      'a higher targetAcceptance, or another parameterisation.';
    return [{ code: 'divergences', message, groups: [...troubled.keys()] }];
  }

  /** Names the parameter in which the starting points stand out most, if any does by half a standard deviation. */
  private describe(sums: Float64Array, { means, deviations }: Spread): string {
    const shifts = Array.from(sums.subarray(STARTS), (sum, at) => (sum / sums[COUNT] - means[at]) / deviations[at]);
    const owners = this.parameters.flatMap((parameter) => Array.from({ length: parameter.freeSize }, () => parameter));
    const at = shifts.reduce((most, shift, at) => (Math.abs(shift) > Math.abs(shifts[most]) ? at : most), 0);
    if (!(Math.abs(shifts[at]) > 0.5)) return '';
    const { name, size, constraint } = owners[at];
    // Only these transforms are sure to rise with their coordinate.
    const rises = constraint.kind === 'bounds' && (constraint.lower !== undefined || constraint.upper === undefined);
    const side = rises ? (shifts[at] > 0 ? 'large' : 'small') : 'extreme';
    return `, mostly where ${size > 1 ? 'an element of ' : ''}${name} is ${side}`;
  }
}
