/** Counts divergent trajectories, and finds where they start. */

import { forRange, type Value, when } from '../../ir/index.ts';
import type { Parameter } from '../../model/model.ts';
import { type ChainLayout, type ChainState, type Finding, groupSums, type Window } from '../chain/index.ts';

/** Fewer than this say nothing of a rate. */
const MIN_TO_REPORT = 5;
/** Even with short steps, the funnel of the centred eight schools gives over ten times this. */
const TOLERATED_RATE = 0.001;

/** The words of a lane's state: the divergences, and then the sum of their starting points. */
const [COUNT, STARTS] = [0, 1];

export class Divergences {
  private readonly sums: ChainState;

  constructor(
    private readonly layout: ChainLayout,
    private readonly parameters: readonly Parameter[],
    private readonly dimension: number,
  ) {
    this.sums = layout.state(STARTS + dimension);
  }

  /** `start` is in standard deviations from the centre. */
  record(diverged: Value, start: (coordinate: Value) => Value): void {
    when(diverged, () => {
      this.sums.store.add(COUNT, 1);
      forRange(0, this.dimension, (at) => this.sums.store.add(at.add(STARTS), start(at)));
    });
  }

  clear(window: Window): void {
    window.write(this.sums, new Float64Array(this.sums.buffer.length * this.layout.lanes));
  }

  /** For each group that had too many in this window, its sums. */
  async excessive(window: Window): Promise<Map<number, Float64Array>> {
    const trajectories = window.length * this.layout.chainsPerGroup;
    const groups = [...groupSums(await window.read(this.sums), this.layout).entries()];
    return new Map(groups.filter(([, sums]) => sums[COUNT] >= Math.max(MIN_TO_REPORT, TOLERATED_RATE * trajectories)));
  }

  async findings(window: Window): Promise<Finding[]> {
    const troubled = await this.excessive(window);
    if (troubled.size === 0) return [];
    const worst = [...troubled.values()].reduce((a, b) => (a[COUNT] >= b[COUNT] ? a : b));
    const count = worst[COUNT];
    const place = this.describe(Array.from(worst.subarray(STARTS), (sum) => sum / count));
    const message =
      `${count} of ${window.length * this.layout.chainsPerGroup} HMC trajectories diverged${place}. The posterior ` +
      'curves too sharply there to be explored, so the results may be biased. If the model is hierarchical, write it ' +
      'non-centred (`<offset=mu, multiplier=tau>`); otherwise try tighter priors, or a higher targetAcceptance.';
    return [{ code: 'divergences', message, groups: [...troubled.keys()] }];
  }

  /** Names the parameter in which the starting points stand out most, if any does by half a standard deviation. */
  private describe(shifts: readonly number[]): string {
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
